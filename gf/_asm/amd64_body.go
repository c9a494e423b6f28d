package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A body emits one tile's loop over columns.
type body struct {
	tile
	vector
	constants
	name    string
	narrow  bool             // it only ever takes a few columns
	partial bool             // a column may hold fewer new bytes than its vectors
	check   func(header Mem) // if set, is emitted for each input before it is read
	detours []func()         // code that the loop branches out to, and that follows it
}

func (b *body) label(s string)        { Label(b.name + "_" + s) }
func (b *body) ref(s string) LabelRef { return LabelRef(b.name + "_" + s) }
func (b *body) span() int             { return b.vecs * int(b.vector) }
func (b *body) masked() bool          { return b.partial && b.vector == zmm }

// acc is the running sum of vector v of output r. Sums are numbered from the
// first register, and scratch registers from the last.
func (b *body) acc(r, v int) reg.VecPhysical { return b.reg(r*b.vecs + v) }

func (b *body) scratch(i int) reg.VecPhysical {
	n := b.registers() - 1 - i
	if n < b.maxRows*b.vecs {
		panic(fmt.Sprintf("tile %v is out of registers", b.tile))
	}
	return b.reg(n)
}

// at addresses vector v of the current column in the slice whose base is in ptr.
func (b *body) at(v int) Mem {
	return Mem{Base: ptr, Index: pos, Scale: 1, Disp: v * int(b.vector)}
}

// ladder emits rung for each output, and leaves to the label exit after the last.
func (b *body) ladder(exit string, rung func(r int)) {
	for r := range b.maxRows {
		if r >= b.minRows {
			CMPQ(rows, Imm(uint64(r)))
			JEQ(b.ref(exit))
		}
		rung(r)
	}
}

// outputs is a ladder over the vectors of each output, with ptr at its base.
func (b *body) outputs(exit string, each func(acc reg.VecPhysical, m Mem)) {
	b.ladder(exit, func(r int) {
		MOVQ(Mem{Base: dst, Disp: r * sliceHeader}, ptr)
		for v := range b.vecs {
			each(b.acc(r, v), b.at(v))
		}
	})
}

// mask is that of the vector at m, within its column.
func (b *body) mask(m Mem) reg.Register {
	return []reg.Register{reg.K1, reg.K2, reg.K3, reg.K4}[m.Disp/int(b.vector)]
}

func (b *body) read(m Mem, x reg.VecPhysical) {
	if b.masked() {
		VMOVDQU8_Z(m, b.mask(m), x)
	} else {
		b.move(m, x)
	}
}

// clip starts a partial column. AVX-512 masks off what lies past the end. The
// others step back to cover the last whole column, which does no harm when
// storing or comparing; when adding, the bytes covered twice are masked out.
func (b *body) clip() {
	MOVQ(end, ptr)
	SUBQ(pos, ptr)
	JLE(LabelRef("done"))
	if b.masked() {
		for v := range b.vecs {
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
	MOVQ(U32(b.span()), coef)
	CMPQ(ptr, coef)
	CMOVQHI(coef, ptr)
	LEAQ(Mem{Base: pos, Index: ptr, Scale: 1, Disp: -b.span()}, pos)
	CMPQ(op, Imm(opAdd))
	CMOVQNE(coef, ptr)
	LEAQ(b.ramp.Offset(rampBytes-b.span()), fresh)
	ADDQ(ptr, fresh)
}

// finish applies the operation to a column's sums, and goes on to the next.
func (b *body) finish() {
	t := b.scratch(0)
	overlaps, streams := b.partial && !b.masked(), !b.partial && b.vector == zmm

	b.label("finish")
	CMPQ(op, Imm(opStream))
	if !streams {
		JBE(b.ref("store"))
	} else {
		JB(b.ref("store"))
		JEQ(b.ref("stream"))
	}
	if streams && (b.maxRows > 4 || b.maxInputs > 0) { // the outputs are read too
		TESTQ(U32(opPrefetch), hints)
		JEQ(b.ref("near"))
		b.outputs("near", func(_ reg.VecPhysical, m Mem) { PREFETCHT0(m.Offset(prefetchAhead)) })
		b.label("near")
	}
	if overlaps {
		for v := range b.vecs {
			b.move(Mem{Base: fresh, Disp: v * int(b.vector)}, b.scratch(1+v))
		}
	}
	b.outputs("added", func(acc reg.VecPhysical, m Mem) {
		if overlaps {
			b.and(b.scratch(1+m.Disp/int(b.vector)), acc)
		}
		if b.masked() || b.vector == xmm {
			b.read(m, t)
			b.xor(t, acc)
		} else {
			b.xor(m, acc)
		}
	})
	b.label("added")
	CMPQ(op, Imm(opAdd))
	JEQ(b.ref("store"))

	b.ladder("test", func(r int) {
		for v := range b.vecs {
			if r+v > 0 {
				b.or(b.acc(r, v), b.acc(0, 0))
			}
		}
	})
	b.label("test")
	b.test(b.acc(0, 0), t)
	JEQ(b.ref("next"))
	JMP(LabelRef("return"))

	if streams {
		b.label("stream")
		b.outputs("next", stream)
		JMP(b.ref("next"))
	}

	b.label("store")
	b.store()
	JMP(b.ref("column"))
}

// store writes a column's sums, and moves to the next.
func (b *body) store() {
	b.outputs("next", func(acc reg.VecPhysical, m Mem) {
		if b.masked() {
			VMOVDQU8(acc, b.mask(m), m)
		} else {
			b.move(acc, m)
		}
	})
	b.label("next")
	ADDQ(U32(b.span()), pos)
}
