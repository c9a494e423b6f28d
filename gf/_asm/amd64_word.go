package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitWordInRegisters writes gf's laneField.findWordLocator for cells that fit one vector of AVX-512, with VBMI.
// It works in the lane field. Its branches are regular, so they cost less than masks would.
//
// Each step waits for the last, so what counts is the latency. A permutation takes as long as a product
// and a sum, and two things keep most of them off that path:
//
//   - The cells stay where they are, in a ring, and the previous ones turn past them. Those have their own
//     discrepancy in front, so a step leaves a zero in the cell that it has used, ready to be the last.
//   - The next discrepancy is worked out by itself in all lanes, beside the cells and not from them.
func emitWordInRegisters(c constants) {
	TEXT("findWordLocatorVBMI", NOSPLIT, "func(maps *[2]uint64, cells []byte, steps int) int")
	Pragma("noescape")
	cellsAt, steps := Load(Param("cells").Base(), dst), Load(Param("steps"), rows)
	Load(Param("maps"), table)
	var (
		cells, previous, newCells = zmm.reg(0), zmm.reg(1), zmm.reg(2)
		// Each of these has one element in all lanes. A successor is the cell after a discrepancy.
		discrepancy, successor, newDiscrepancy = zmm.reg(3), zmm.reg(4), zmm.reg(5)
		lastGrowth, lastSuccessor              = zmm.reg(6), zmm.reg(7)
		one, place                             = zmm.reg(8), zmm.reg(9) // place is the number of steps taken

		turn, product       = zmm.reg(10), zmm.reg(11)
		step, length, grown = reg.RCX, reg.RBX, reg.RDX
	)
	// combine sets to = lastGrowth*x + discrepancy*y.
	combine := func(to, x, y reg.VecPhysical) {
		VGF2P8MULB(lastGrowth, x, to)
		VGF2P8MULB(discrepancy, y, product)
		zmm.xor(product, to)
	}
	MOVL(U32(1), ptr.As32())
	VPBROADCASTB(ptr.As32(), one)
	zmm.move(c.counting, turn)
	VPSUBB(one, turn, turn)
	zmm.zero(place)
	XORL(length.As32(), length.As32())
	XORL(step.As32(), step.As32())

	VPBROADCASTQ(Mem{Base: table}, product)
	zmm.move(Mem{Base: cellsAt}, cells)
	VGF2P8AFFINEQB(Imm(0), product, cells, cells)
	VPBROADCASTB(xmm.reg(0), discrepancy)
	// It is as if the locator had grown a step ago, at a discrepancy of 1.
	zmm.move(one, lastGrowth)
	zmm.move(discrepancy, lastSuccessor)
	VPERMB(cells, turn, previous)
	VMOVQ(ptr, xmm.reg(11))
	zmm.xor(product, previous)

	Label("loop")
	INCQ(step)
	VPADDB(one, place, place)
	VPERMB(cells, place, successor)
	VMOVD(xmm.reg(3), ptr.As32())
	TESTB(ptr.As8(), ptr.As8())
	JNE(LabelRef("differs"))
	zmm.move(successor, discrepancy)
	JMP(LabelRef("next"))

	Label("differs")
	combine(newDiscrepancy, successor, lastSuccessor)
	combine(newCells, cells, previous)
	MOVQ(step, grown)
	SUBQ(length, grown)
	CMPQ(length, grown)
	JGE(LabelRef("stays"))
	zmm.move(cells, previous)
	zmm.move(discrepancy, lastGrowth)
	zmm.move(successor, lastSuccessor)
	MOVQ(grown, length)
	Label("stays")
	zmm.move(newCells, cells)
	zmm.move(newDiscrepancy, discrepancy)

	Label("next")
	VPERMB(previous, turn, previous)
	CMPQ(step, steps)
	JB(LabelRef("loop"))

	VPADDB(c.counting, place, turn)
	VPERMB(cells, turn, cells)
	VPBROADCASTQ(Mem{Base: table, Disp: affineEntry}, product)
	VGF2P8AFFINEQB(Imm(0), product, cells, cells)
	zmm.move(cells, Mem{Base: cellsAt, Index: steps, Scale: 1})
	Store(length, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
