package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitPack writes gf's laneField.pack for AVX-512 with VBMI2.
//
// It takes 64 lanes at a time. It compresses in a register, since doing so straight to memory is very slow on some CPUs.
func emitPack(c constants) {
	const halfVector = 32                                     // the indexes that one store takes
	const baseRegister, bytesRegister, wideRegister = 3, 4, 5 // each is used at several widths
	TEXT("packVBMI", NOSPLIT, "func(indexes []uint16, packed, rows []byte, pitch, count, width, first, limit int) int")
	Pragma("noescape")
	var (
		indexes, packed, column      = reg.RBX, reg.RDI, reg.RSI
		pitch, rowsBytes, end, limit = reg.R8, reg.R9, reg.R10, reg.R11
		total, row, marks, target    = reg.RCX, reg.RDX, reg.RAX, reg.R12

		counting, step, union = zmm.reg(0), zmm.reg(1), zmm.reg(2)
		base, bytes           = zmm.reg(baseRegister), zmm.reg(bytesRegister)
	)
	Load(Param("indexes").Base(), indexes)
	Load(Param("packed").Base(), packed)
	Load(Param("rows").Base(), column)
	Load(Param("pitch"), pitch)
	Load(Param("count"), rowsBytes)
	IMULQ(pitch, rowsBytes)
	Load(Param("width"), end)
	ADDQ(column, end)
	Load(Param("limit"), limit)
	XORL(total.As32(), total.As32())
	zmm.move(c.counting, counting)
	Load(Param("first"), marks)
	VPBROADCASTW(marks.As32(), base)
	MOVL(U32(zmm), marks.As32())
	VPBROADCASTW(marks.As32(), step)
	eachRow := func(name string, body func(lanes Mem)) {
		XORL(row.As32(), row.As32())
		Label(name)
		body(Mem{Base: column, Index: row, Scale: 1})
		ADDQ(pitch, row)
		CMPQ(row, rowsBytes)
		JB(LabelRef(name))
	}
	store := func(w vector, register int, to Mem) {
		if w == xmm {
			VMOVDQU(w.reg(register), to) // and not the form for SSE
		} else {
			w.move(w.reg(register), to)
		}
	}
	storeIndexes := func(w vector, skipped int) {
		VPMOVZXBW((w / 2).reg(bytesRegister), w.reg(wideRegister))
		VPADDW(w.reg(baseRegister), w.reg(wideRegister), w.reg(wideRegister))
		store(w, wideRegister, Mem{Base: indexes, Index: total, Scale: 2, Disp: 2 * skipped})
	}

	Label("column")
	zmm.zero(union)
	eachRow("join", func(lanes Mem) { zmm.or(lanes, union) })
	VPTESTMB(union, union, reg.K1)
	KMOVQ(reg.K1, marks)
	POPCNTQ(marks, marks)
	LEAQ(Mem{Base: packed, Index: total, Scale: 1}, target)
	compress := func(name string, w vector) {
		eachRow(name, func(lanes Mem) {
			zmm.move(lanes, bytes)
			VPCOMPRESSB(bytes, reg.K1, bytes)
			store(w, bytesRegister, Mem{Base: target, Index: row, Scale: 1})
		})
		zmm.move(counting, bytes)
		VPCOMPRESSB(counting, reg.K1, bytes)
	}
	// A narrow store seldom straddles two cache lines, and is usually enough.
	CMPQ(marks, Imm(uint64(xmm)))
	JA(LabelRef("many"))
	compress("few_rows", xmm)
	storeIndexes(ymm, 0)
	JMP(LabelRef("next"))
	Label("many")
	compress("many_rows", zmm)
	storeIndexes(zmm, 0)
	VEXTRACTI64X4(Imm(1), bytes, ymm.reg(bytesRegister))
	storeIndexes(zmm, halfVector)

	Label("next")
	ADDQ(marks, total)
	CMPQ(total, limit)
	JA(LabelRef("done"))
	VPADDW(step, base, base)
	ADDQ(Imm(uint64(zmm)), column)
	CMPQ(column, end)
	JB(LabelRef("column"))

	Label("done")
	Store(total, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
