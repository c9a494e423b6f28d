package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A butterfly is a kernel with the contract of gf's Transform.call. Its data are in
// registers numbered from the first, and its coefficients in those from the last.
type butterfly struct {
	name      string // the function is "butterflies" and this
	vector    vector // the width of its registers; only zmm has steps of two layers
	gfni      bool   // it multiplies with GFNI, and not with tables
	gf16      bool   // an element takes two bytes
	constants constants
}

func emitButterflies(c constants) {
	for _, b := range []butterfly{
		{name: "AVX512GFNI", vector: zmm, gfni: true},
		{name: "GF16AVX512GFNI", vector: zmm, gfni: true, gf16: true},
		{name: "AVX2GFNI", vector: ymm, gfni: true},
		{name: "GF16AVX2GFNI", vector: ymm, gfni: true, gf16: true},
		{name: "AVX2", vector: ymm},
		{name: "GF16AVX2", vector: ymm, gf16: true},
		{name: "SSSE3", vector: xmm},
		{name: "GF16SSSE3", vector: xmm, gf16: true},
	} {
		b.constants = c
		b.emit()
		if b.vector == zmm {
			b.emitLeafLayers()
		}
	}
}

// The general registers that these kernels use otherwise than the matrix ones.
var (
	rowA, rowB, rowC, rowD = dst, src, input, newBytes
	groups                 = rows   // how many are left
	number                 = srcEnd // of the group's factor
	distance               = stride // in bytes, from one row to the next
)

// planes is how many vectors hold a set of whole elements. A block of elements of two bytes has 32 low
// bytes and then 32 high ones, so that a vector of less than 64 bytes holds only one kind.
func (b butterfly) planes() int {
	if b.gf16 && b.vector != zmm {
		return 2
	}
	return 1
}

// entryBytes is the size of one prepared coefficient.
func (b butterfly) entryBytes() int {
	size := nibbleEntry
	if b.gfni {
		size = affineEntry
	}
	if b.gf16 {
		size *= 4
	}
	return size
}

// Two scratch registers follow the four of the data, and then the mask of a nibble.
func (b butterfly) scratch(i int) reg.VecPhysical { return b.vector.reg(4 + i) }

// factor is register i of the coefficient in the given slot.
func (b butterfly) factor(slot, i int) reg.VecPhysical {
	return b.vector.reg(b.vector.registers() - 1 - 2*slot - i)
}

// loadFactor puts the coefficient whose number is the address c in a slot. For elements of two
// bytes it adds the entries of the number's low and high bytes, as gf's entryGF16 does.
func (b butterfly) loadFactor(c Mem, slot int) {
	LEAQ(c, ptr)
	if b.gf16 {
		MOVBLZX(ptr.As8(), coef.As32())
		SHRQ(Imm(8), ptr)
		IMUL3Q(U32(b.entryBytes()), coef, coef)
	}
	IMUL3Q(U32(b.entryBytes()), ptr, ptr)
	low := Mem{Base: table, Index: coef, Scale: 1}
	high := Mem{Base: table, Index: ptr, Scale: 1} // the only entry, for elements of one byte
	if b.gf16 {
		high.Disp = 256 * b.entryBytes()
	}
	t := b.scratch(0)
	switch {
	case b.gfni && !b.gf16:
		VPBROADCASTQ(high, b.factor(slot, 0))
	case b.gfni:
		sum := ymm.reg(int(t.PhysicalIndex()))
		VMOVDQU(low, sum)
		VPXOR(high, sum, sum)
		for i := range 2 * b.planes() {
			if b.vector == zmm {
				b.vector.move(b.constants.spread.Offset(64*i), b.factor(slot, i))
				VPERMQ(t, b.factor(slot, i), b.factor(slot, i))
			} else {
				everyWordFromI := uint64(0b01_01_01_01 * i)
				VPERMQ(Imm(everyWordFromI), t, b.factor(slot, i))
			}
		}
	default:
		for i := range b.entryBytes() / 16 {
			b.vector.loadTable(high.Offset(16*i), b.factor(slot, i))
			if b.gf16 {
				b.vector.loadTable(low.Offset(16*i), t)
				b.vector.xor(t, b.factor(slot, i))
			}
		}
	}
}

// mulAdd adds row x times a slot's coefficient to row y. A row is a register for each plane.
func (b butterfly) mulAdd(slot, x, y int) {
	p, q := b.scratch(0), b.scratch(1)
	n := b.planes()
	switch {
	case b.gfni && !b.gf16:
		VGF2P8AFFINEQB(Imm(0), b.factor(slot, 0), b.vector.reg(x), p)
		b.vector.xor(p, b.vector.reg(y))
	case b.gfni:
		for plane := range n {
			// Each kind of byte in the product has a share from its own kind, and one from the other.
			otherPlane := (plane + 1) % n
			other := b.vector.reg(x*n + otherPlane)
			if n == 1 {
				VSHUFI64X2(Imm(swapHalves), other, other, q)
				other = q
			}
			VGF2P8AFFINEQB(Imm(0), b.factor(slot, plane), b.vector.reg(x*n+plane), p)
			VGF2P8AFFINEQB(Imm(0), b.factor(slot, n+plane), other, q)
			b.vector.xorBoth(p, q, b.vector.reg(y*n+plane))
		}
	default:
		for nibble := range 2 * n {
			from := b.vector.reg(x*n + nibble/2)
			if nibble%2 == 1 {
				b.vector.highNibbles(from, b.scratch(2), q)
			} else {
				b.vector.move(from, q)
				b.vector.and(b.scratch(2), q)
			}
			for plane := range n {
				b.vector.lookUp(b.factor(slot, nibble*n+plane), q, p)
				b.vector.xor(p, b.vector.reg(y*n+plane))
			}
		}
	}
}

// eachPlane gives do each register of a row, with its place in memory.
func (b butterfly) eachPlane(row int, do func(x reg.VecPhysical, m Mem)) {
	base := []reg.Register{rowA, rowB, rowC, rowD}[row]
	for plane := range b.planes() {
		do(b.vector.reg(row*b.planes()+plane), Mem{Base: base, Index: pos, Scale: 1, Disp: 32 * plane})
	}
}

// add adds row x to row y.
func (b butterfly) add(x, y int) {
	for plane := range b.planes() {
		b.vector.xor(b.vector.reg(x*b.planes()+plane), b.vector.reg(y*b.planes()+plane))
	}
}

// forward is the butterfly x += c*y, then y += x, with c in the given slot.
func (b butterfly) forward(slot, x, y int) {
	b.mulAdd(slot, y, x)
	b.add(x, y)
}

// inverse undoes forward.
func (b butterfly) inverse(slot, x, y int) {
	b.add(x, y)
	b.mulAdd(slot, y, x)
}

// loadNearFactors loads the factors of the lower of two layers: numbers 2n and 2n+2, in slots 1 and 2.
func (b butterfly) loadNearFactors() {
	b.loadFactor(Mem{Base: number, Index: number, Scale: 1}, 1)
	b.loadFactor(Mem{Base: number, Index: number, Scale: 1, Disp: 2}, 2)
}

// forwardTwice takes four rows through two layers: first the far pairs, and then the near ones.
func (b butterfly) forwardTwice() {
	b.forward(0, 0, 2)
	b.forward(0, 1, 3)
	b.forward(1, 0, 1)
	b.forward(2, 2, 3)
}

// inverseTwice undoes forwardTwice.
func (b butterfly) inverseTwice() {
	b.inverse(1, 0, 1)
	b.inverse(2, 2, 3)
	b.inverse(0, 0, 2)
	b.inverse(0, 1, 3)
}

// loop emits one step's pass over a group. It loads some rows, and stores some.
func (b butterfly) loop(step int, loaded, stored []int, body func()) {
	name := fmt.Sprint("step", step)
	Label(name)
	for _, row := range loaded {
		b.eachPlane(row, func(x reg.VecPhysical, m Mem) { b.vector.move(m, x) })
	}
	body()
	for _, row := range stored {
		b.eachPlane(row, func(x reg.VecPhysical, m Mem) { b.vector.move(x, m) })
	}
	ADDQ(Imm(uint64(b.vector)), pos)
	if b.planes() == 2 { // skip a block's high bytes
		MOVL(pos.As32(), ptr.As32())
		ANDL(Imm(32), ptr.As32())
		ADDQ(ptr, pos)
	}
	CMPQ(pos, end)
	JB(LabelRef(name))
	JMP(LabelRef("next"))
}

// branch jumps to the loop of the step in op, if it is one of these.
func branch(steps ...int) {
	for _, step := range steps {
		CMPQ(op, Imm(uint64(step)))
		JEQ(LabelRef(fmt.Sprint("step", step)))
	}
}

func (b butterfly) emit() {
	TEXT("butterflies"+b.name, NOSPLIT, butterflySignature)
	Pragma("noescape")
	alignToLine()
	Load(Param("entries"), table)
	Load(Param("a"), rowA)
	Load(Param("b"), rowB)
	Load(Param("length"), end)
	Load(Param("groups"), groups)
	Load(Param("c"), number)
	Load(Param("step"), op)
	MOVQ(rowB, distance)
	SUBQ(rowA, distance)
	if !b.gfni {
		b.vector.move(b.constants.nibble, b.scratch(2))
	}

	Label("group")
	b.loadFactor(Mem{Base: number}, 0)
	XORL(pos.As32(), pos.As32())
	if b.vector == zmm {
		CMPQ(op, Imm(stepForwardTwice))
		JAE(LabelRef("twice"))
	}
	branch(stepForward, stepInverse, stepMulAdd)
	onlyA, onlyB := []int{0}, []int{1}
	both, all := []int{0, 1}, []int{0, 1, 2, 3}
	b.loop(stepMul, onlyB, onlyA, func() {
		b.eachPlane(0, func(x reg.VecPhysical, _ Mem) { b.vector.zero(x) })
		b.mulAdd(0, 1, 0)
	})
	b.loop(stepMulAdd, both, onlyA, func() { b.mulAdd(0, 1, 0) })
	b.loop(stepForward, both, both, func() { b.forward(0, 0, 1) })
	b.loop(stepInverse, both, both, func() { b.inverse(0, 0, 1) })

	if b.vector == zmm {
		Label("twice")
		b.loadNearFactors()
		LEAQ(Mem{Base: rowA, Index: distance, Scale: 2}, rowC)
		LEAQ(Mem{Base: rowB, Index: distance, Scale: 2}, rowD)
		branch(stepInverseTwice)
		b.loop(stepForwardTwice, all, all, b.forwardTwice)
		b.loop(stepInverseTwice, all, all, b.inverseTwice)
	}

	// The next group starts one row after this one's last.
	Label("next")
	if b.vector == zmm {
		CMPQ(op, Imm(stepForwardTwice))
		CMOVQCC(rowD, rowB)
	}
	LEAQ(Mem{Base: rowB, Index: distance, Scale: 1}, rowA)
	LEAQ(Mem{Base: rowB, Index: distance, Scale: 2}, rowB)
	ADDQ(Imm(2), number)
	DECQ(groups)
	JNZ(LabelRef("group"))
	if b.vector != xmm {
		VZEROUPPER()
	}
	RET()
}

// alignToLine starts a function at a cache line. The linker would put it at any half of one, and on
// Zen 5 the loops of AVX2 run at two thirds of their speed from the wrong half.
func alignToLine() { Instruction(&ir.Instruction{Opcode: "PCALIGN", Operands: []Op{Imm(cacheLine)}}) }
