package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// maxCheckedRows, as in gf, is how many addresses fit a vector.
const maxCheckedRows = 8

// emitChecked emits a kernel that checks its operands and stores their product, or returns false with
// nothing written. On slices of a few vectors the checks take as long as the product, unless they
// run beside it, on units that it leaves idle.
//
// Two slices of n bytes overlap if their addresses are less than n apart. Each slice's
// distances from all outputs are taken at once, and the least of them are kept.
func emitChecked(c constants) {
	TEXT("mulChecked", NOSPLIT, checkedSignature)
	Pragma("noescape")
	loadOperands()
	MOVQ(Mem{Base: src, Disp: sliceLength}, end)
	XORL(pos.As32(), pos.As32())

	shape := tile{minRows: 1, maxRows: maxCheckedRows, vecs: 1}
	b := &columnLoop{tile: shape, vector: zmm, constants: c, name: "checked", partial: true, tail: true}
	var (
		outputs     = b.scratch(8)  // the addresses of the outputs so far, one in each word
		minDistance = b.scratch(9)  // in each word, the least distance so far
		size        = b.scratch(10) // the length of a slice, in every word
		distance    = b.scratch(11)
	)
	b.check = func(header Mem) {
		CMPQ(header.Offset(sliceLength), end)
		JNE(LabelRef("refuse"))
		VPSUBQ_BCST(header, outputs, distance)
		VPABSQ(distance, distance)
		VPMINUQ(distance, minDistance, minDistance)
	}
	b.vector.zero(outputs) // no slice lies that near to address 0
	VPBROADCASTQ(end, size)
	b.vector.move(size, minDistance)
	MOVQ(dst, input)
	MOVQ(rows, coef)
	// Check each output against those before it, and then shift its address in among them.
	Label("output")
	b.check(Mem{Base: input})
	VALIGNQ_BCST(Imm(maxCheckedRows-1), Mem{Base: input}, outputs, outputs)
	ADDQ(Imm(sliceHeader), input)
	DECQ(coef)
	JNE(LabelRef("output"))

	b.label("column")
	b.clip()
	sumAffinePairs(b)
	b.label("finish")
	VPCMPUQ(Imm(lessThan), size, minDistance, reg.K2)
	KORTESTW(reg.K2, reg.K2)
	JNE(LabelRef("refuse"))
	b.store()
	CMPQ(pos, end)
	JB(b.ref("column"))

	exit := func(label string, result uint8) {
		Label(label)
		MOVB(U8(result), ptr.As8())
		Store(ptr.As8(), ReturnIndex(0))
		VZEROUPPER()
		RET()
	}
	exit("done", 1)
	exit("refuse", 0)
}
