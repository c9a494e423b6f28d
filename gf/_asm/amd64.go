package main

import (
	"fmt"
	"slices"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A family is one kernel: an instruction set and the tiles that suit it.
type family struct {
	name     string            // the function is "mul" and this
	width    vector            // of its registers
	sum      func(*columnLoop) // emits the loop over the inputs
	unrolled []tile            // by rising maxRows; the first that fits is used
	tail     tile              // takes the end of the range, for any number of outputs
	masked   tile              // if any, the unrolled one that can take a column that is over half full
}

var families = []family{
	{
		name: "AVX512GFNI", width: zmm, sum: sumAffinePairs,
		unrolled: []tile{
			{minRows: 1, maxRows: 4, vecs: 4, straightInputs: 17},
			{minRows: 1, maxRows: 4, vecs: 4},
			{minRows: 5, maxRows: 10, vecs: 2, straightInputs: 13},
			{minRows: 5, maxRows: 10, vecs: 2},
		},
		tail:   tile{minRows: 1, maxRows: 10, vecs: 1},
		masked: tile{minRows: 1, maxRows: 4, vecs: 4},
	},
	{
		name: "AVX2GFNI", width: ymm, sum: sumAffine,
		unrolled: []tile{
			{minRows: 1, maxRows: 2, vecs: 4},
			{minRows: 3, maxRows: 3, vecs: 3},
			{minRows: 4, maxRows: 6, vecs: 2},
		},
		tail: tile{minRows: 1, maxRows: 6, vecs: 1},
	},
	{
		name: "AVX2", width: ymm, sum: sumNibbles,
		unrolled: []tile{
			{minRows: 1, maxRows: 2, vecs: 4},
			{minRows: 3, maxRows: 3, vecs: 3},
			{minRows: 4, maxRows: 5, vecs: 2},
		},
		tail: tile{minRows: 1, maxRows: 5, vecs: 1},
	},
	{
		name: "SSSE3", width: xmm, sum: sumNibbles,
		unrolled: []tile{{minRows: 1, maxRows: 5, vecs: 2}},
		tail:     tile{minRows: 1, maxRows: 5, vecs: 1},
	},
	{
		name: "GF16AVX512GFNI", width: zmm, sum: sumAffineGF16,
		unrolled: []tile{{minRows: 1, maxRows: 4, vecs: 4}},
		tail:     tile{minRows: 1, maxRows: 4, vecs: 1},
	},
	{
		name: "GF16AVX2GFNI", width: ymm, sum: sumAffineGF16,
		unrolled: []tile{{minRows: 1, maxRows: 4, vecs: 2}},
		tail:     tile{minRows: 1, maxRows: 4, vecs: 1},
	},
	{
		name: "GF16AVX2", width: ymm, sum: sumNibblesGF16,
		tail: tile{minRows: 1, maxRows: 4, vecs: 2},
	},
	{
		name: "GF16SSSE3", width: xmm, sum: sumNibblesGF16,
		tail: tile{minRows: 1, maxRows: 4, vecs: 2},
	},
}

// General registers, the same in every kernel.
var (
	table, stride = reg.R8, reg.R9   // coefficients; bytes from one input's to the next's
	dst, rows     = reg.RDI, reg.R10 // output headers and their number
	src, srcEnd   = reg.RSI, reg.R11 // input headers
	pos, end      = reg.RCX, reg.R12 // the current column; the end of the range
	op            = reg.R13          // the operation, without its hints
	coef, input   = reg.RBX, reg.RDX // walk table and src within a column
	ptr           = reg.RAX          // scratch
	hints         = reg.R14          // in an unrolled tile, has the hints
	newBytes      = reg.R14          // in a tail tile, the address of the mask of the column's new bytes
)

// constants are the read-only data that the kernels share.
type constants struct {
	nibble       Mem // 32 bytes of 0x0f
	ramp         Mem // rampBytes of 0x00, then as many of 0xff
	deinterleave Mem // shuffles each lane's even bytes into its first word, and the odd into its second
	interleave   Mem // shuffles them back
	spread       Mem // the words 0 to 3, four times each
	counting     Mem // the bytes 0 to 63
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
	zeros, ones := times(rampBytes/8, 0), times(rampBytes/8, 1<<64-1)
	counting := []uint64{0x0706050403020100}
	for i := range 7 {
		counting = append(counting, counting[i]+0x0808080808080808)
	}
	return constants{
		counting:     declare("counting", counting),
		nibble:       declare("nibble", times(4, 0x0f0f0f0f0f0f0f0f)),
		ramp:         declare("ramp", slices.Concat(zeros, ones)),
		deinterleave: declare("deinterleave", times(4, 0x0e0c0a0806040200, 0x0f0d0b0907050301)),
		interleave:   declare("interleave", times(4, 0x0b030a0209010800, 0x0f070e060d050c04)),
		spread:       declare("spread", slices.Concat(times(4, 0), times(4, 1), times(4, 2), times(4, 3))),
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

// loadOperands is loadCounts, but leaves srcEnd just past the last input's header.
func loadOperands() {
	loadCounts()
	// srcEnd = src + count*3*8, since sliceHeader is 24.
	LEAQ(Mem{Base: srcEnd, Index: srcEnd, Scale: 2}, srcEnd)
	LEAQ(Mem{Base: src, Index: srcEnd, Scale: 8}, srcEnd)
}

// emit writes the matrix kernel: a loop for each unrolled tile, and then one for the tail.
func (f family) emit(c constants) {
	TEXT("mul"+f.name, NOSPLIT, mulSignature)
	Pragma("noescape")
	loadOperands()
	Load(Param("lo"), pos)
	Load(Param("hi"), end)
	Load(Param("op"), hints)
	MOVBQZX(hints.As8(), op)

	// A range of less than two vectors is all tail.
	LEAQ(Mem{Base: pos, Disp: 2 * int(f.width)}, ptr)
	CMPQ(ptr, end)
	JA(LabelRef("tail_column"))
	for i, t := range f.unrolled {
		b := &columnLoop{tile: t, vector: f.width, constants: c, name: fmt.Sprintf("unrolled%d", i), partial: t == f.masked}
		// A straight-line tile leaves the end of the range to the masked one, if that serves its outputs.
		passesOn := t.straightInputs > 0 && t.maxRows <= f.masked.maxRows
		f.emitUnrolled(b, passesOn)
	}

	b := &columnLoop{tile: f.tail, vector: f.width, constants: c, name: "tail", partial: true, tail: true}
	b.exact = !strings.HasPrefix(f.name, "GF16")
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

// emitUnrolled emits an unrolled tile's loop, behind the tests that pass over it. What is too
// short for a column goes to the tail, or with passesOn to the next tile.
func (f family) emitUnrolled(b *columnLoop, passesOn bool) {
	CMPQ(rows, Imm(uint64(b.tile.maxRows)))
	JA(b.ref("skip"))
	if b.tile.straightInputs > 0 {
		TESTQ(U32(opLoop), hints)
		JNE(b.ref("skip"))
		LEAQ(Mem{Base: src, Disp: b.tile.straightInputs * sliceHeader}, ptr)
		CMPQ(srcEnd, ptr)
		JA(b.ref("skip"))
	}
	minBytes := b.span()
	if b.partial {
		minBytes = b.span()/2 + 1
	}
	rest := LabelRef("tail_column")
	if passesOn {
		rest = b.ref("skip")
	}
	b.label("column")
	LEAQ(Mem{Base: pos, Disp: minBytes}, ptr)
	CMPQ(ptr, end)
	JA(rest)
	if b.partial {
		b.clip()
	}
	f.sum(b)
	b.finish()
	for _, emit := range b.outOfLine {
		emit()
	}
	b.label("skip")
}
