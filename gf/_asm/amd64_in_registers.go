package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The largest matrix that fits the registers, as in gf.
const (
	maxRegisterRows   = 4
	maxRegisterInputs = 6
)

// emitInRegisters emits a kernel that stores or streams the product of a small matrix, over at least one vector.
// Every coefficient and every address stays in a register. The other kernels load those again for
// each column, and with so little arithmetic to hide them, those loads hold up the ones of the data.
func emitInRegisters() {
	TEXT("mulInRegisters", NOSPLIT, inRegistersSignature)
	Pragma("noescape")
	var (
		inputs    = [maxRegisterInputs]reg.Register{reg.RAX, reg.RBX, reg.RDX, reg.R13, reg.R14, reg.R15}
		outputs   = [maxRegisterRows]reg.Register{table, stride, src, dst} // in the order that they fall free
		cols      = srcEnd
		last      = end  // where the last whole column starts
		operation = rows // once that has chosen the loop
		x, p      = zmm.reg(30), zmm.reg(31)
	)
	// The sums take the first registers, and each input's coefficients follow.
	factor := func(r, j int) reg.VecPhysical { return zmm.reg(maxRegisterRows*(1+j) + r) }
	leaveAt := func(count reg.Register, n int, to string) {
		if n > 0 {
			CMPQ(count, Imm(uint64(n)))
			JEQ(LabelRef(to))
		}
	}
	loadCounts()
	Load(Param("lo"), pos)
	Load(Param("hi"), last)
	SUBQ(Imm(uint64(zmm)), last)

	for j, input := range inputs {
		leaveAt(cols, j, "outputs")
		MOVQ(Mem{Base: src, Disp: j * sliceHeader}, input)
		loaded := fmt.Sprint("input", j)
		for r := range maxRegisterRows {
			leaveAt(rows, r, loaded)
			VPBROADCASTQ(Mem{Base: table, Disp: r * affineEntry}, factor(r, j))
		}
		Label(loaded)
		ADDQ(stride, table)
	}
	Label("outputs")
	for r, output := range outputs {
		leaveAt(rows, r, fmt.Sprint("rows", r))
		MOVQ(Mem{Base: dst, Disp: r * sliceHeader}, output)
	}

	// Each number of outputs has a loop of its own.
	for height := maxRegisterRows; height > 0; height-- {
		name := func(s string) string { return fmt.Sprint(s, height) }
		column, store := name("column"), name("store")
		Label(name("rows"))
		Load(Param("op"), operation)
		Label(column)
		for j, input := range inputs {
			leaveAt(cols, j, store)
			zmm.move(Mem{Base: input, Index: pos, Scale: 1}, x)
			for r := range height {
				if j == 0 {
					VGF2P8AFFINEQB(Imm(0), factor(r, j), x, zmm.reg(r))
					continue
				}
				VGF2P8AFFINEQB(Imm(0), factor(r, j), x, p)
				zmm.xor(p, zmm.reg(r))
			}
		}
		Label(store)
		advance := func(write func(sum reg.VecPhysical, to Mem)) {
			for r, output := range outputs[:height] {
				write(zmm.reg(r), Mem{Base: output, Index: pos, Scale: 1})
			}
			ADDQ(Imm(uint64(zmm)), pos)
			CMPQ(pos, last)
			JBE(LabelRef(column))
		}
		CMPQ(operation, Imm(opStream))
		JEQ(LabelRef(name("stream")))
		advance(func(sum reg.VecPhysical, to Mem) { zmm.move(sum, to) })
		JMP(LabelRef(name("last")))
		Label(name("stream"))
		advance(stream)
		SFENCE()
		MOVQ(U32(opStore), operation)

		// The last column steps back to be whole.
		Label(name("last"))
		SUBQ(Imm(uint64(zmm)), pos)
		CMPQ(pos, last)
		MOVQ(last, pos)
		JB(LabelRef(column))
		VZEROUPPER()
		RET()
	}
}
