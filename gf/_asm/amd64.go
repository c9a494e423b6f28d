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
	masked tile        // if any, the wide one that can take a column that is over half full
}

var families = []family{
	{"AVX512GFNI", zmm, sumAffinePairs, []tile{{1, 4, 4, 17}, {1, 4, 4, 0}, {5, 10, 2, 13}, {5, 10, 2, 0}}, tile{1, 10, 1, 0}, tile{1, 4, 4, 0}},
	{"AVX2GFNI", ymm, sumAffine, []tile{{1, 2, 4, 0}, {3, 3, 3, 0}, {4, 6, 2, 0}}, tile{1, 6, 1, 0}, tile{}},
	{"AVX2", ymm, sumNibbles, []tile{{1, 2, 4, 0}, {3, 3, 3, 0}, {4, 5, 2, 0}}, tile{1, 5, 1, 0}, tile{}},
	{"SSSE3", xmm, sumNibbles, []tile{{1, 5, 2, 0}}, tile{1, 5, 1, 0}, tile{}},

	{"WideAVX512GFNI", zmm, sumWideAffine, []tile{{1, 4, 4, 0}}, tile{1, 4, 1, 0}, tile{}},
	{"WideAVX2GFNI", ymm, sumWideAffine, []tile{{1, 4, 2, 0}}, tile{1, 4, 1, 0}, tile{}},
	{"WideAVX2", ymm, sumWideNibbles, nil, tile{1, 4, 2, 0}, tile{}},
	{"WideSSSE3", xmm, sumWideNibbles, nil, tile{1, 4, 2, 0}, tile{}},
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

// loadCounts loads the operands, with the number of inputs in srcEnd.
func loadCounts() {
	Load(Param("table"), table)
	Load(Param("stride"), stride)
	Load(Param("dst").Base(), dst)
	Load(Param("dst").Len(), rows)
	Load(Param("src").Base(), src)
	Load(Param("src").Len(), srcEnd)
}

func loadOperands() {
	loadCounts()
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
		b := &body{tile: t, vector: f.width, constants: c, name: fmt.Sprintf("wide%d", i), partial: t == f.masked}
		// An unrolled tile leaves the end of the range to the masked one, if that serves its outputs.
		f.emitWide(b, t.maxInputs > 0 && t.maxRows <= f.masked.maxRows)
	}

	b := &body{tile: f.narrow, vector: f.width, constants: c, name: "narrow", partial: true, narrow: true}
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

// emitWide emits a wide tile's loop, behind the tests that pass over it.
func (f family) emitWide(b *body, passesOn bool) {
	CMPQ(rows, Imm(uint64(b.maxRows)))
	JA(b.ref("skip"))
	if b.maxInputs > 0 {
		TESTQ(U32(opLoop), hints)
		JNE(b.ref("skip"))
		LEAQ(Mem{Base: src, Disp: b.maxInputs * sliceHeader}, ptr)
		CMPQ(srcEnd, ptr)
		JA(b.ref("skip"))
	}
	least, rest := b.span(), LabelRef("narrow_column")
	if b.partial {
		least = b.span()/2 + 1
	}
	if passesOn {
		rest = b.ref("skip")
	}
	b.label("column")
	LEAQ(Mem{Base: pos, Disp: least}, ptr)
	CMPQ(ptr, end)
	JA(rest)
	if b.partial {
		b.clip()
	}
	f.sum(b)
	b.finish()
	for _, emit := range b.detours {
		emit()
	}
	b.label("skip")
}
