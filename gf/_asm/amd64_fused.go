package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fusedRows, as in gf, is how many addresses fit a vector.
const fusedRows = 8

// emitFused emits a kernel that checks its operands and stores their product, or returns false with
// nothing written. On slices of a few vectors the checks take as long as the product, unless they
// run beside it, on units that it leaves idle.
//
// Two slices of n bytes overlap if their addresses are less than n apart. Each slice's
// distances from all outputs are taken at once, and the least of them are kept.
func emitFused(c constants) {
	TEXT("mulFused", NOSPLIT, fusedSignature)
	Pragma("noescape")
	loadOperands()
	MOVQ(Mem{Base: src, Disp: 8}, end)
	XORL(pos.As32(), pos.As32())

	b := &body{tile: tile{1, fusedRows, 1, 0}, vector: zmm, constants: c, name: "fused", partial: true, narrow: true}
	outputs, least, size, distance := b.scratch(8), b.scratch(9), b.scratch(10), b.scratch(11)
	b.check = func(header Mem) {
		CMPQ(header.Offset(8), end)
		JNE(LabelRef("refuse"))
		VPSUBQ_BCST(header, outputs, distance)
		VPABSQ(distance, distance)
		VPMINUQ(distance, least, least)
	}
	b.zero(outputs) // no slice lies that near to address 0
	VPBROADCASTQ(end, size)
	b.move(size, least)
	MOVQ(dst, input)
	MOVQ(rows, coef)
	Label("output")
	b.check(Mem{Base: input})
	VALIGNQ_BCST(Imm(fusedRows-1), Mem{Base: input}, outputs, outputs)
	ADDQ(Imm(sliceHeader), input)
	DECQ(coef)
	JNE(LabelRef("output"))

	b.label("column")
	b.clip()
	sumAffinePairs(b)
	b.label("finish")
	VPCMPUQ(Imm(1), size, least, reg.K2) // less than
	KORTESTW(reg.K2, reg.K2)
	JNE(LabelRef("refuse"))
	b.store()
	CMPQ(pos, end)
	JB(b.ref("column"))

	for _, exit := range []struct {
		label  string
		result uint8
	}{{"done", 1}, {"refuse", 0}} {
		Label(exit.label)
		MOVB(U8(exit.result), ptr.As8())
		Store(ptr.As8(), ReturnIndex(0))
		VZEROUPPER()
		RET()
	}
}
