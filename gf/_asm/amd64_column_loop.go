package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A columnLoop emits one tile's loop over columns.
type columnLoop struct {
	tile      tile   // the shape of its sums
	vector    vector // the width of its registers
	constants constants
	name      string           // starts each of its labels, and is unique in the function
	tail      bool             // it only ever takes a few columns
	exact     bool             // a comparison finds the very byte that differs
	partial   bool             // a column may hold fewer new bytes than its vectors
	check     func(header Mem) // if set, is emitted for each input before it is read
	outOfLine []func()         // code that the loop branches out to, and that follows it
}

func (b *columnLoop) label(s string)        { Label(b.name + "_" + s) }
func (b *columnLoop) ref(s string) LabelRef { return LabelRef(b.name + "_" + s) }

// span is the number of bytes in a column.
func (b *columnLoop) span() int { return b.tile.vecs * int(b.vector) }

// masked reports whether loads and stores go through the masks that clip sets.
func (b *columnLoop) masked() bool { return b.partial && b.vector == zmm }

// acc is the running sum of vector v of output r. Sums are numbered from the
// first register, and scratch registers from the last.
func (b *columnLoop) acc(r, v int) reg.VecPhysical { return b.vector.reg(r*b.tile.vecs + v) }

// scratch is the i-th register from the last. It must not be one of the sums.
func (b *columnLoop) scratch(i int) reg.VecPhysical {
	n := b.vector.registers() - 1 - i
	if n < b.tile.maxRows*b.tile.vecs {
		panic(fmt.Sprintf("tile %v is out of registers", b.tile))
	}
	return b.vector.reg(n)
}

// at addresses vector v of the current column in the slice whose base is in ptr.
func (b *columnLoop) at(v int) Mem {
	return Mem{Base: ptr, Index: pos, Scale: 1, Disp: v * int(b.vector)}
}

// eachRow calls emitRow for each output, and leaves to the label exit after the last.
func (b *columnLoop) eachRow(exit string, emitRow func(r int)) {
	for r := range b.tile.maxRows {
		if r >= b.tile.minRows {
			CMPQ(rows, Imm(uint64(r)))
			JEQ(b.ref(exit))
		}
		emitRow(r)
	}
}

// outputs is eachRow over the vectors of each output, with ptr at its base.
func (b *columnLoop) outputs(exit string, each func(acc reg.VecPhysical, m Mem)) {
	b.eachRow(exit, func(r int) {
		MOVQ(Mem{Base: dst, Disp: r * sliceHeader}, ptr)
		for v := range b.tile.vecs {
			each(b.acc(r, v), b.at(v))
		}
	})
}

// mask is that of the vector at m, within its column.
func (b *columnLoop) mask(m Mem) reg.Register {
	return []reg.Register{reg.K1, reg.K2, reg.K3, reg.K4}[m.Disp/int(b.vector)]
}

// read loads the vector at m, under its mask if it has one.
func (b *columnLoop) read(m Mem, x reg.VecPhysical) {
	if b.masked() {
		VMOVDQU8_Z(m, b.mask(m), x)
	} else {
		b.vector.move(m, x)
	}
}

// clip starts a partial column. AVX-512 masks off what lies past the end. The
// others step back to cover the last whole column, which does no harm when
// storing or comparing; when adding, the bytes covered twice are masked out.
func (b *columnLoop) clip() {
	MOVQ(end, ptr)
	SUBQ(pos, ptr)
	JLE(LabelRef("done"))
	if b.masked() {
		// Each vector's mask has its lowest min(bytes left, width) bits set.
		for v := range b.tile.vecs {
			if v > 0 {
				SUBQ(input, ptr)
			}
			MOVQ(U32(b.vector), input)
			CMPQ(ptr, input)
			CMOVQLT(ptr, input)
			MOVQ(I32(-1), coef)
			BZHIQ(input, coef, coef)
			KMOVQ(coef, b.mask(b.at(v)))
		}
		return
	}
	// With n = min(bytes left, span), the column starts at pos + n - span.
	MOVQ(U32(b.span()), coef)
	CMPQ(ptr, coef)
	CMOVQHI(coef, ptr)
	LEAQ(Mem{Base: pos, Index: ptr, Scale: 1, Disp: -b.span()}, pos)
	// The mask is a window on the ramp that ends in n ones, or is all ones unless adding.
	CMPQ(op, Imm(opAdd))
	CMOVQNE(coef, ptr)
	LEAQ(b.constants.ramp.Offset(rampBytes-b.span()), newBytes)
	ADDQ(ptr, newBytes)
}

// finish applies the operation to a column's sums, and goes on to the next. Adding and comparing
// both add the outputs to the sums. The one then stores them, and the other tests them for zero.
func (b *columnLoop) finish() {
	t := b.scratch(0)
	overlaps := b.partial && !b.masked() // the column may have stepped back
	streams := !b.partial && b.vector == zmm

	b.label("finish")
	CMPQ(op, Imm(opStream))
	if streams {
		JB(b.ref("store"))
		JEQ(b.ref("stream"))
	} else {
		JBE(b.ref("store"))
	}
	if streams && (b.tile.maxRows > 4 || b.tile.straightInputs > 0) { // the outputs are read too
		TESTQ(U32(opPrefetch), hints)
		JEQ(b.ref("near"))
		b.outputs("near", func(_ reg.VecPhysical, m Mem) { PREFETCHT0(m.Offset(prefetchAhead)) })
		b.label("near")
	}
	if overlaps {
		for v := range b.tile.vecs {
			b.vector.move(Mem{Base: newBytes, Disp: v * int(b.vector)}, b.scratch(1+v))
		}
	}
	b.outputs("added", func(acc reg.VecPhysical, m Mem) {
		if overlaps {
			v := m.Disp / int(b.vector)
			b.vector.and(b.scratch(1+v), acc)
		}
		if b.masked() || b.vector == xmm {
			b.read(m, t)
			b.vector.xor(t, acc)
		} else {
			b.vector.xor(m, acc)
		}
	})
	b.label("added")
	CMPQ(op, Imm(opAdd))
	JEQ(b.ref("store"))

	b.eachRow("test", func(r int) {
		for v := range b.tile.vecs {
			if r+v > 0 {
				b.vector.or(b.acc(r, v), b.acc(0, 0))
			}
		}
	})
	b.label("test")
	b.vector.test(b.acc(0, 0), t)
	JEQ(b.ref("next"))
	b.findDifference()

	if streams {
		b.label("stream")
		b.outputs("next", stream)
		JMP(b.ref("next"))
	}

	b.label("store")
	b.store()
	JMP(b.ref("column"))
}

// findDifference follows a comparison that failed. The tail goes over the column again, a vector at a time, and
// moves pos on to the first byte that differs. With elements of two bytes, pos stays at the start of the tail's column.
func (b *columnLoop) findDifference() {
	if !b.tail {
		JMP(LabelRef("tail_column"))
		return
	}
	if b.exact {
		b.vector.firstNonzero(b.acc(0, 0), b.scratch(0))
		ADDQ(ptr, pos)
	}
	JMP(LabelRef("return"))
}

// store writes a column's sums, and moves to the next.
func (b *columnLoop) store() {
	b.outputs("next", func(acc reg.VecPhysical, m Mem) {
		if b.masked() {
			VMOVDQU8(acc, b.mask(m), m)
		} else {
			b.vector.move(acc, m)
		}
	})
	b.label("next")
	ADDQ(U32(b.span()), pos)
}
