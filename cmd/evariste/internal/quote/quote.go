// Package quote makes text from outside, such as a file's name, safe to print.
package quote

import (
	"strconv"
	"strings"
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
