package cluster

import (
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeText returns UTF-8 with plain line ends and spaces, from what an editor may have saved.
//
// A byte-order mark decides the encoding. Without one, these files start with ASCII, so a
// zero among the first two bytes shows UTF-16. Bytes of a legacy code page become U+FFFD,
// which is harmless in a comment.
func decodeText(content []byte) ([]byte, error) {
	unmarked := unicode.UTF8
	switch {
	case len(content) < 2:
	case content[0] == 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case content[1] == 0:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), content)
	return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(string(text))), err
}
