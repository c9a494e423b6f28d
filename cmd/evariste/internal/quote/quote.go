// Package quote makes text from outside, such as a file's name, safe to print.
package quote

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Name returns a name as it is if a terminal shows it faithfully, and otherwise as a Go string
// literal. So no name can start a line of its own, or move the cursor.
func Name(name string) string {
	hidden := strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) })
	if hidden || name == "" || name[0] == '"' || !utf8.ValidString(name) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}

// Line returns a message with Go's escapes in place of all that a terminal would not show
// faithfully, newlines included. It is for text that has names somewhere inside it.
func Line(message string) string {
	var line strings.Builder
	for message != "" {
		r, size := utf8.DecodeRuneInString(message)
		char := message[:size]
		message = message[size:]
		if !strconv.IsGraphic(r) || !utf8.ValidString(char) {
			char = strings.Trim(strconv.Quote(char), `"`)
		}
		line.WriteString(char)
	}
	return line.String()
}

// JSON escapes what encoding/json leaves raw and a terminal may act on: DEL, the C1 controls,
// and marks that reverse the text. The result decodes to the same value.
func JSON(encoded []byte) []byte {
	safe := make([]byte, 0, len(encoded))
	for _, r := range string(encoded) {
		if r == '\n' || strconv.IsGraphic(r) {
			safe = utf8.AppendRune(safe, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
	}
	return safe
}
