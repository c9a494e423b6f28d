package cluster

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
)

// A text is the content of a file that a person may have edited.
type text struct {
	utf8 []byte // valid, with plain line ends and spaces

	// legacy means that the file had bytes of a code page, which are U+FFFD in utf8.
	// They are harmless in a comment. Elsewhere there is no telling which letters they were.
	legacy bool
}

// decodeText reads what an editor may have saved.
func decodeText(content []byte) (t text, err error) {
	if wide := wideEncoding(content); wide != nil {
		content, err = wide.NewDecoder().Bytes(content)
	}
	t.legacy = !utf8.Valid(content)
	plain := strings.ToValidUTF8(strings.TrimPrefix(string(content), "\ufeff"), "\ufffd")
	t.utf8 = []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(plain))
	return t, err
}

// wideEncoding returns the form of UTF-16 or UTF-32 that content has, or nil. A byte-order mark
// decides. Without one, these files start with ASCII, so a zero among the first two bytes shows UTF-16.
func wideEncoding(content []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	switch {
	case len(content) < 2:
		return nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)
	case starts("\xfe\xff"), content[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe"), content[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		return nil
	}
}

// hasLegacyBytes reports whether a part of t had bytes of a code page.
func (t text) hasLegacyBytes(part []byte) bool {
	return t.legacy && bytes.Contains(part, []byte("\ufffd"))
}

// errorAt returns a problem at a row, which counts from 1, with the start of that line to show under it.
func (t text) errorAt(row int, problem string) error {
	lines := bytes.Split(t.utf8, []byte("\n"))
	row = min(max(row, 1), len(lines))
	line := bytes.TrimSpace(lines[row-1])
	err := fmt.Errorf("line %d: %.300s", row, problem)
	if t.hasLegacyBytes(line) {
		err = fmt.Errorf("%w; the line is not in UTF-8, but perhaps in Windows-1252: save the file as UTF-8", err)
	}
	return detail.With(err, []string{fmt.Sprintf("%.120s", line)})
}
