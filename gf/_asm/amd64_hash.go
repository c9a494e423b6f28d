package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A hasher is a hash kernel. Each 16-byte lane of its vectors takes a block.
type hasher struct {
	name  string // the function is "hash" and this
	width vector // the vector of its hashKernel in gf
}

var hashers = []hasher{
	{name: "AVX512", width: zmm},
	{name: "AVX2", width: ymm},
	{name: "SSE", width: xmm},
}

func (h hasher) emit() {
	TEXT("hash"+h.name, NOSPLIT, hashSignature)
	Pragma("noescape")
	// A batch ends at next and its powers at table, so one negative index walks both.
	next, left, size := src, end, stride
	Load(Param("sum"), dst)
	Load(Param("powers").Base(), table)
	Load(Param("powers").Len(), ptr)
	Load(Param("blocks").Base(), next)
	Load(Param("blocks").Len(), left)
	SHLQ(Imm(4), ptr) // a power takes 16 bytes
	ADDQ(ptr, table)

	w := h.width
	sum, low, middle, high := w.reg(0), w.reg(1), w.reg(2), w.reg(3)
	block, power := w.reg(4), w.reg(5)
	p, q := w.reg(6), w.reg(7) // products
	terms := w.reg(8)          // foldTerms, in the low word of each lane
	MOVQ(U64(foldTerms), ptr)
	moveBlock := VMOVDQU // a load clears the other lanes
	if w == xmm {
		moveBlock = MOVOU
		MOVQ(ptr, terms)
	} else {
		VMOVQ(ptr, xmm.reg(8))
		VPBROADCASTQ(xmm.reg(8), terms)
	}
	moveBlock(Mem{Base: dst}, xmm.reg(0))

	// multiply adds x times the power at index to low, middle and high.
	multiply := func(x reg.VecPhysical, index reg.Register) {
		w.move(Mem{Base: table, Index: index, Scale: 1}, power)
		w.carryless(x, 0, power, 0, p)
		w.xor(p, low)
		w.carryless(x, 0, power, 1, p)
		w.carryless(x, 1, power, 0, q)
		w.xor(q, p)
		w.xor(p, middle)
		w.carryless(x, 1, power, 1, p)
		w.xor(p, high)
	}
	// fold adds from / x^64 to to.
	fold := func(from, to reg.VecPhysical) {
		w.carryless(from, 0, terms, 0, p)
		w.swapWords(from)
		w.xor(from, to)
		w.xor(p, to)
	}

	Label("batch")
	MOVL(U32(hashBatch), size.As32())
	CMPQ(left, size)
	CMOVQLT(left, size)
	ADDQ(size, next)
	NEGQ(size)
	w.move(Mem{Base: next, Index: size, Scale: 1}, block)
	w.xor(block, sum)
	w.zero(low)
	w.zero(middle)
	w.zero(high)
	MOVQ(size, pos)
	ADDQ(Imm(uint64(w)), pos)
	JZ(LabelRef("first"))

	Label("loop")
	w.move(Mem{Base: next, Index: pos, Scale: 1}, block)
	multiply(block, pos)
	ADDQ(Imm(uint64(w)), pos)
	JNZ(LabelRef("loop"))

	Label("first")
	multiply(sum, size)
	fold(low, middle)
	fold(middle, high)
	w.move(high, sum)
	w.addLanes(0, 1)
	ADDQ(size, left)
	JNZ(LabelRef("batch"))

	moveBlock(xmm.reg(0), Mem{Base: dst})
	if w != xmm {
		VZEROUPPER()
	}
	RET()
}
