package cluster

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/evariste/evariste/protocol"
)

// knownKeys are the paths of the fields of [document], in lower case, since the decoder ignores case.
var knownKeys = []string{
	"version", "name", "faults", "hop", "join_timeout", "max_size",
	"node", "node.id", "node.address", "node.fingerprint",
}

const keysHelp = "version, name, faults, hop, join_timeout and max_size, and then under each [[node]] id, address and fingerprint"

// maxItems bounds the keys and values of a file. A node takes 7 or fewer, so this is
// over twice what the largest cluster needs.
const maxItems = 16 * protocol.MaxNodes

// survey makes one linear pass over a file before it is decoded, because the decoder's time is
// quadratic in the number of keys. It returns the first unknown key, string in a code page or excess of
// items as a mistake, and a start of the file that is safe to decode: all of it, unless there is an excess.
// It leaves errors of syntax to the decoder, which stops at them too.
func survey(t text) (bounded text, mistake error) {
	s := surveyor{text: t}
	var parser unstable.Parser
	parser.Reset(t.utf8)
	var table []string
	for parser.NextExpression() {
		expression := parser.Expression()
		if expression.Kind == unstable.KeyValue {
			s.visit(table, expression)
		} else {
			table = s.visitKey(nil, expression)
		}
		if s.items > maxItems {
			key := expression.Key()
			key.Next()
			s.refuse(key.Node(), fmt.Sprintf("more keys and values than any cluster has; the most nodes is %d", protocol.MaxNodes))
			lineStart := bytes.LastIndexByte(t.utf8[:key.Node().Raw.Offset], '\n') + 1
			t.utf8 = t.utf8[:lineStart]
			break
		}
	}
	return t, s.mistake
}

type surveyor struct {
	text    text
	items   int   // keys and values so far; past maxItems no more are looked at
	mistake error // the first
}

// visit checks a value, or a key with its value, in the table at path.
func (s *surveyor) visit(path []string, node *unstable.Node) {
	if node.Kind == unstable.KeyValue {
		path = s.visitKey(path, node)
		node = node.Value()
	}
	s.items++
	if node.Kind == unstable.String && s.text.hasLegacyBytes(node.Data) {
		s.refuse(node, "a value in a legacy encoding")
	}
	for children := node.Children(); children.Next() && s.items <= maxItems; {
		s.visit(path, children.Node())
	}
}

// visitKey checks the key of a table or a value, which may be dotted, and returns its whole path.
func (s *surveyor) visitKey(table []string, node *unstable.Node) []string {
	path := slices.Clone(table)
	var part *unstable.Node
	for parts := node.Key(); parts.Next(); s.items++ {
		part = parts.Node()
		path = append(path, string(part.Data))
	}
	if s.mistake != nil { // only the count matters, and a long path would be joined once for each key under it
		return nil
	}
	name := strings.Join(path, ".")
	quotedDot := strings.Count(name, ".") >= len(path)
	if quotedDot || !slices.Contains(knownKeys, strings.ToLower(name)) {
		s.refuse(part, fmt.Sprintf("unknown key %.60q; the keys are %s", name, keysHelp))
	}
	return path
}

func (s *surveyor) refuse(at *unstable.Node, problem string) {
	if s.mistake == nil {
		row := 1 + bytes.Count(s.text.utf8[:at.Raw.Offset], []byte("\n"))
		s.mistake = s.text.errorAt(row, problem)
	}
}
