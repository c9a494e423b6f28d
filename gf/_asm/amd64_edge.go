package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitEdge emits a kernel with the contract of gf's transform.callEdge: the lowest two layers,
// where the values are not in the rows but in slices of their own.
func (b butterfly) emitEdge() {
	TEXT("edge"+b.name, NOSPLIT, edgeSignature)
	Pragma("noescape")
	list, outer := op, []reg.Register{rowB, rowC, rowD, coef}
	Load(Param("entries"), table)
	Load(Param("rows"), rowA)
	Load(Param("width"), distance)
	Load(Param("values"), list)
	Load(Param("end"), end)
	Load(Param("groups"), groups)
	Load(Param("c"), skew)

	Label("group")
	b.loadFactor(Mem{Base: skew}, 0)
	b.loadNearFactors()
	Load(Param("step"), ptr)
	for i, base := range outer {
		MOVQ(Mem{Base: list, Disp: i * sliceHeader}, base)
	}
	MOVQ(end, pos)
	SUBQ(distance, pos)
	CMPQ(ptr, Imm(stepInverse))
	LEAQ(Mem{Base: distance, Index: distance, Scale: 2}, ptr)
	JEQ(LabelRef("inverse"))

	var values []Mem
	for _, base := range outer {
		values = append(values, Mem{Base: base, Index: pos, Scale: 1})
	}
	rows := []Mem{{Base: rowA}, {Base: rowA, Index: distance, Scale: 1}, {Base: rowA, Index: distance, Scale: 2}, {Base: rowA, Index: ptr, Scale: 1}}
	loop := func(name string, from, to []Mem, body func()) {
		Label(name)
		for i, m := range from {
			b.move(m, b.reg(i))
		}
		body()
		for i, m := range to {
			b.move(b.reg(i), m)
		}
		ADDQ(Imm(uint64(b.vector)), rowA)
		ADDQ(Imm(uint64(b.vector)), pos)
		CMPQ(pos, end)
		JB(LabelRef(name))
	}
	loop("forward", rows, values, b.forwardTwice)
	JMP(LabelRef("next"))
	loop("inverse", values, rows, b.inverseTwice)

	Label("next")
	ADDQ(ptr, rowA)
	ADDQ(Imm(4*sliceHeader), list)
	ADDQ(Imm(2), skew)
	DECQ(groups)
	JNZ(LabelRef("group"))
	VZEROUPPER()
	RET()
}
