package gf

import (
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
)

// MulSlice sets the first len(src) bytes of dst to c times the elements of src.
//
// The slices may start at the same byte, but must not overlap otherwise.
// MulSlice panics if they do, if dst is shorter than src, if src ends inside an
// element, or if c is not an element.
func (f *Field) MulSlice(dst, src []byte, c uint16) { f.scale(opStore, dst, src, c) }

// MulAddSlice adds c times the elements of src to those of dst. It has the
// rules of [Field.MulSlice].
func (f *Field) MulAddSlice(dst, src []byte, c uint16) { f.scale(opAdd, dst, src, c) }

// scale checks its operands, and multiplies by c as a matrix of one row and one column.
func (f *Field) scale(o op, dst, src []byte, c uint16) {
	f.mustBeMade()
	n := len(src)
	switch {
	case int(c) > f.order:
		panic(notElement)
	case len(dst) < n:
		panic(fmt.Errorf("%w: dst has %d bytes and src has %d", ErrLength, len(dst), n))
	case f.splitsElement(n):
		panic(splitElementError(n))
	case n == 0:
		return
	}
	p := packedMatrix{field: f, height: 1}
	words := f.kernel.format.words()
	if f.bits > 8 {
		p.table = make([]uint64, words, maxEntryWords)
		f.entryGF16(p.table, c)
	} else {
		p.table = f.entries[int(c)*words:]
	}
	out, in := [][]byte{dst}, [][]byte{src}

	if overlap.Pair(dst[:n], src) {
		if &dst[0] != &src[0] {
			panic(fmt.Errorf("%w: dst and src start at different bytes", ErrOverlap))
		}
		// A kernel that steps back for its last column would read its own results.
		whole := n - n%noStepBackBytes
		if whole < n {
			p.runBuffered(o, out, in, whole, n)
		}
		n = whole
	}
	p.run(o, out, in, 0, n)
}
