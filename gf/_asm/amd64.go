package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A family is one kernel: an instruction set and the tiles that suit it.
type family struct {
	name   string
	width  vector
	sum    func(*body) // emits the loop over the inputs
	wide   []tile      // the first that fits is used
	narrow tile        // takes the end of the range
}

var families = []family{
	{"AVX512GFNI", zmm, sumAffinePairs, []tile{{1, 4, 4, 17}, {1, 4, 4, 0}, {5, 10, 2, 13}, {5, 10, 2, 0}}, tile{1, 10, 1, 0}},
	{"AVX2GFNI", ymm, sumAffine, []tile{{1, 2, 4, 0}, {3, 3, 3, 0}, {4, 6, 2, 0}}, tile{1, 6, 1, 0}},
	{"AVX2", ymm, sumNibbles, []tile{{1, 2, 4, 0}, {3, 3, 3, 0}, {4, 5, 2, 0}}, tile{1, 5, 1, 0}},
	{"SSSE3", xmm, sumNibbles, []tile{{1, 5, 2, 0}}, tile{1, 5, 1, 0}},

	{"WideAVX512GFNI", zmm, sumWideAffine, []tile{{1, 4, 4, 0}}, tile{1, 4, 1, 0}},
	{"WideAVX2GFNI", ymm, sumWideAffine, []tile{{1, 4, 2, 0}}, tile{1, 4, 1, 0}},
	{"WideAVX2", ymm, sumWideNibbles, nil, tile{1, 4, 2, 0}},
	{"WideSSSE3", xmm, sumWideNibbles, nil, tile{1, 4, 2, 0}},
}

// General registers, the same in every kernel.
var (
	table, stride = reg.R8, reg.R9   // coefficients; bytes from one input's to the next's
	dst, rows     = reg.RDI, reg.R10 // output headers and their number
	src, srcEnd   = reg.RSI, reg.R11 // input headers
	pos, end      = reg.RCX, reg.R12 // the current column; the end of the range
	op            = reg.R13
	coef, input   = reg.RBX, reg.RDX // walk table and src within a column
	ptr           = reg.RAX          // scratch
	hints         = reg.R14          // in a wide column, has the hints
	fresh         = reg.R14          // in a narrow one, the address of the mask of its new bytes
)

type constants struct {
	nibble     Mem // 32 bytes of 0x0f
	ramp       Mem // rampBytes of 0x00, then as many of 0xff
	part       Mem // shuffles each lane's even bytes into its first word, and the odd into its second
	interleave Mem // shuffles them back
	spread     Mem // the words 0 to 3, four times each
}

const rampBytes = 64

func declareConstants() constants {
	declare := func(name string, words []uint64) Mem {
		m := GLOBL(name, RODATA|NOPTR)
		for i, word := range words {
			DATA(8*i, U64(word))
		}
		return m
	}
	times := func(n int, words ...uint64) []uint64 { return slices.Repeat(words, n) }
	return constants{
		declare("nibble", times(4, 0x0f0f0f0f0f0f0f0f)),
		declare("ramp", append(times(rampBytes/8, 0), times(rampBytes/8, 1<<64-1)...)),
		declare("part", times(4, 0x0e0c0a0806040200, 0x0f0d0b0907050301)),
		declare("interleave", times(4, 0x0b030a0209010800, 0x0f070e060d050c04)),
		declare("spread", slices.Concat(times(4, 0), times(4, 1), times(4, 2), times(4, 3))),
	}
}

func loadOperands() {
	Load(Param("table"), table)
	Load(Param("stride"), stride)
	Load(Param("dst").Base(), dst)
	Load(Param("dst").Len(), rows)
	Load(Param("src").Base(), src)
	Load(Param("src").Len(), srcEnd)
	LEAQ(Mem{Base: srcEnd, Index: srcEnd, Scale: 2}, srcEnd)
	LEAQ(Mem{Base: src, Index: srcEnd, Scale: 8}, srcEnd)
}

func (f family) emit(c constants) {
	TEXT("mul"+f.name, NOSPLIT, signature)
	Pragma("noescape")
	loadOperands()
	Load(Param("lo"), pos)
	Load(Param("hi"), end)
	Load(Param("op"), hints)
	MOVBQZX(hints.As8(), op)

	LEAQ(Mem{Base: pos, Disp: 2 * int(f.width)}, ptr)
	CMPQ(ptr, end)
	JA(LabelRef("narrow_column"))
	for i, t := range f.wide {
		b := &body{tile: t, vector: f.width, constants: c, name: fmt.Sprintf("wide%d", i)}
		CMPQ(rows, Imm(uint64(t.maxRows)))
		JA(b.ref("skip"))
		if t.maxInputs > 0 {
			TESTQ(U32(opLoop), hints)
			JNE(b.ref("skip"))
			LEAQ(Mem{Base: src, Disp: t.maxInputs * sliceHeader}, ptr)
			CMPQ(srcEnd, ptr)
			JA(b.ref("skip"))
		}
		b.label("column")
		LEAQ(Mem{Base: pos, Disp: b.span()}, ptr)
		CMPQ(ptr, end)
		JA(LabelRef("narrow_column"))
		f.sum(b)
		b.finish()
		for _, emit := range b.detours {
			emit()
		}
		b.label("skip")
	}

	b := &body{tile: f.narrow, vector: f.width, constants: c, name: "narrow", partial: true}
	b.label("column")
	b.clip()
	f.sum(b)
	b.finish()

	Label("done")
	MOVQ(end, pos)
	if f.width == zmm {
		CMPQ(op, Imm(opStream))
		JNE(LabelRef("return"))
		SFENCE()
	}
	Label("return")
	Store(pos, ReturnIndex(0))
	if f.width != xmm {
		VZEROUPPER()
	}
	RET()
}

// A body emits one tile's loop over columns.
type body struct {
	tile
	vector
	constants
	name    string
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

func (b *body) read(m Mem, x reg.VecPhysical) {
	if b.masked() {
		VMOVDQU8_Z(m, reg.K1, x)
	} else {
		b.move(m, x)
	}
}

// clip starts a narrow column. AVX-512 masks off what lies past the end. The
// others step back to cover the last whole column, which does no harm when
// storing or comparing; when adding, the bytes covered twice are masked out.
func (b *body) clip() {
	MOVQ(end, ptr)
	SUBQ(pos, ptr)
	JLE(LabelRef("done"))
	MOVQ(U32(b.span()), coef)
	CMPQ(ptr, coef)
	CMOVQHI(coef, ptr)
	if b.masked() {
		MOVQ(I32(-1), coef)
		BZHIQ(ptr, coef, coef)
		KMOVQ(coef, reg.K1)
		return
	}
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
			VMOVDQU8(acc, reg.K1, m)
		} else {
			b.move(acc, m)
		}
	})
	b.label("next")
	ADDQ(U32(b.span()), pos)
}
