package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels move bytes across a whole vector of AVX-512, which takes VBMI and VBMI2.
// Each has the contract of the method of gf's laneField that has its name.

func emitPacking(c constants) {
	emitPackRow()
	emitListMarks(c)
}

// eachMark emits a loop over the words of the argument marks. Each turn has its word in ptr.
func eachMark(body func()) {
	marks := src
	Load(Param("marks").Base(), marks)
	Load(Param("marks").Len(), srcEnd)
	LEAQ(Mem{Base: marks, Index: srcEnd, Scale: 8}, srcEnd)
	Label("loop")
	MOVQ(Mem{Base: marks}, ptr)
	body()
	ADDQ(Imm(8), marks)
	CMPQ(marks, srcEnd)
	JB(LabelRef("loop"))
}

// emitPackRow works in place: a store never reaches past the vector that was just loaded.
func emitPackRow() {
	TEXT("packRowVBMI", NOSPLIT, "func(row []byte, marks []uint64)")
	Pragma("noescape")
	Load(Param("row").Base(), input)
	MOVQ(input, dst)
	bytes := zmm.reg(0)
	eachMark(func() {
		KMOVQ(ptr, reg.K1)
		zmm.move(Mem{Base: input}, bytes)
		VPCOMPRESSB(bytes, reg.K1, bytes) // straight to memory it is very slow on some CPUs
		zmm.move(bytes, Mem{Base: dst})
		POPCNTQ(ptr, ptr)
		ADDQ(ptr, dst)
		ADDQ(Imm(uint64(zmm)), input)
	})
	VZEROUPPER()
	RET()
}

func emitListMarks(c constants) {
	const half = 32 // the indexes in a vector
	TEXT("listMarksVBMI", NOSPLIT, "func(indexes []uint16, marks []uint64)")
	Pragma("noescape")
	Load(Param("indexes").Base(), dst)
	counting, base, step, packed, indexes := zmm.reg(0), zmm.reg(1), zmm.reg(2), 3, zmm.reg(4)
	zmm.move(c.counting, counting)
	zmm.zero(base)
	MOVL(U32(zmm), ptr.As32())
	VPBROADCASTW(ptr.As32(), step)
	storeHalf := func(at int) {
		VPMOVZXBW(ymm.reg(packed), indexes)
		VPADDW(base, indexes, indexes)
		zmm.move(indexes, Mem{Base: dst, Disp: at})
	}
	eachMark(func() {
		KMOVQ(ptr, reg.K1)
		zmm.move(counting, zmm.reg(packed))
		VPCOMPRESSB(counting, reg.K1, zmm.reg(packed))
		storeHalf(0)
		POPCNTQ(ptr, ptr)
		CMPQ(ptr, Imm(half))
		JBE(LabelRef("next"))
		VEXTRACTI64X4(Imm(1), zmm.reg(packed), ymm.reg(packed))
		storeHalf(int(zmm))
		Label("next")
		LEAQ(Mem{Base: dst, Index: ptr, Scale: 2}, dst)
		VPADDW(step, base, base)
	})
	VZEROUPPER()
	RET()
}

// emitWordInRegisters is findWordLocator for cells that fit one vector. It works in the lane field,
// where a step is two products and a permutation, and has masks in the place of branches.
func emitWordInRegisters(c constants) {
	TEXT("findWordLocatorVBMI", NOSPLIT, "func(maps *[2]uint64, cells []byte, steps int) int")
	Pragma("noescape")
	cellsAt, steps := Load(Param("cells").Base(), dst), Load(Param("steps"), rows)
	Load(Param("maps"), table)
	var (
		cells, previous, lastGrowth, discrepancy = zmm.reg(0), zmm.reg(1), zmm.reg(2), zmm.reg(3)
		length, step, one, grown                 = zmm.reg(4), zmm.reg(5), zmm.reg(6), zmm.reg(7)
		nextCell, moved, product                 = zmm.reg(8), zmm.reg(9), zmm.reg(10)
		allButLast, grows                        = reg.K1, reg.K2
	)
	VPBROADCASTQ(Mem{Base: table}, product)
	zmm.move(Mem{Base: cellsAt}, cells)
	VGF2P8AFFINEQB(Imm(0), product, cells, cells)
	zmm.move(cells, previous)
	MOVL(U32(1), ptr.As32())
	VPBROADCASTB(ptr.As32(), one)
	zmm.move(one, lastGrowth)
	zmm.zero(length)
	zmm.zero(step)
	VPADDB(c.counting, one, nextCell)
	MOVQ(U64(1<<63-1), ptr)
	KMOVQ(ptr, allButLast)
	ADDQ(steps, cellsAt)

	Label("loop")
	VPBROADCASTB(xmm.reg(0), discrepancy)
	VPERMB_Z(cells, nextCell, allButLast, moved)
	VPADDB(one, step, step)
	VPSUBB(length, step, grown)
	VPCMPUB(Imm(lessThan), grown, length, grows)
	VPTESTMB(discrepancy, discrepancy, grows, grows)
	VGF2P8MULB(lastGrowth, moved, cells)
	VGF2P8MULB(discrepancy, previous, product)
	zmm.xor(product, cells)
	VMOVDQU8(moved, grows, previous)
	VMOVDQU8(discrepancy, grows, lastGrowth)
	VMOVDQU8(grown, grows, length)
	DECQ(steps)
	JNE(LabelRef("loop"))

	VPBROADCASTQ(Mem{Base: table, Disp: affineEntry}, product)
	VGF2P8AFFINEQB(Imm(0), product, cells, cells)
	zmm.move(cells, Mem{Base: cellsAt})
	VMOVQ(xmm.reg(4), ptr)
	MOVBQZX(ptr.As8(), ptr)
	Store(ptr, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
