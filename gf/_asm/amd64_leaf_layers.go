package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitLeafLayers emits a kernel with the contract of gf's Transform.callLeafLayers: the lowest two layers,
// where the values are not in the rows but in slices of their own.
func (b butterfly) emitLeafLayers() {
	TEXT("leafLayers"+b.name, NOSPLIT, leafLayersSignature)
	Pragma("noescape")
	list := op                                           // walks the headers of the values
	valueBases := []reg.Register{rowB, rowC, rowD, coef} // of a group's four values
	Load(Param("entries"), table)
	Load(Param("rows"), rowA)
	Load(Param("width"), distance)
	Load(Param("values"), list)
	Load(Param("end"), end)
	Load(Param("groups"), groups)
	Load(Param("c"), number)

	Label("group")
	b.loadFactor(Mem{Base: number}, 0)
	b.loadNearFactors()
	Load(Param("step"), ptr)
	for i, base := range valueBases {
		MOVQ(Mem{Base: list, Disp: i * sliceHeader}, base)
	}
	MOVQ(end, pos)
	SUBQ(distance, pos)
	CMPQ(ptr, Imm(stepInverse))
	LEAQ(Mem{Base: distance, Index: distance, Scale: 2}, ptr) // three rows; it leaves the flags alone
	JEQ(LabelRef("inverse"))

	var values []Mem
	for _, base := range valueBases {
		values = append(values, Mem{Base: base, Index: pos, Scale: 1})
	}
	rows := []Mem{
		{Base: rowA},
		{Base: rowA, Index: distance, Scale: 1},
		{Base: rowA, Index: distance, Scale: 2},
		{Base: rowA, Index: ptr, Scale: 1},
	}
	loop := func(name string, from, to []Mem, body func()) {
		Label(name)
		for i, m := range from {
			b.vector.move(m, b.vector.reg(i))
		}
		body()
		for i, m := range to {
			b.vector.move(b.vector.reg(i), m)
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
	ADDQ(Imm(2), number)
	DECQ(groups)
	JNZ(LabelRef("group"))
	VZEROUPPER()
	RET()
}
