package modelcheck

import (
	"github.com/evariste/evariste/concbuf/internal/rscode"
	"github.com/evariste/evariste/internal/codedbuf"
)

// word is the size of a load or a store on a bus.
const word = 8

// A span is the bytes, or the words, from lo to hi.
type span struct{ lo, hi int }

func (s span) len() int { return s.hi - s.lo }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newBuffer(mem *codedbuf.Memory, l codedbuf.Layout) *codedbuf.Buffer {
	return must(codedbuf.New(mem, l, rscode.New))
}

// A writer comes with the buffer that it writes, and that buffer's memory.
type writer struct {
	*codedbuf.Writer
	*codedbuf.Buffer
	mem *codedbuf.Memory
}

func newWriter(mem *codedbuf.Memory, l codedbuf.Layout) writer {
	b := newBuffer(mem, l)
	return writer{must(codedbuf.NewWriter(b)), b, mem}
}
