package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A butterfly is a kernel with the contract of gf's transform.call. Its data are in
// registers numbered from the first, and its coefficients in those from the last.
type butterfly struct {
	name string
	vector
	affine bool // it multiplies with GFNI, and not with tables
	wide   bool
	constants
}

func emitButterflies(c constants) {
	for _, b := range []butterfly{
		{name: "AVX512GFNI", vector: zmm, affine: true}, {name: "AVX2GFNI", vector: ymm, affine: true},
		{name: "AVX2", vector: ymm}, {name: "SSSE3", vector: xmm},
	} {
		b.constants = c
		for range 2 {
			if b.emit(); b.vector == zmm {
				b.emitEdge()
			}
			b.name, b.wide = "Wide"+b.name, true
		}
	}
}

// The general registers that these kernels use otherwise than the matrix ones.
var (
	rowA, rowB, rowC, rowD = dst, src, input, fresh
	groups, skew, distance = rows, srcEnd, stride
)

// planes is how many vectors hold a set of whole elements.
func (b butterfly) planes() int {
	if b.wide && b.vector != zmm {
		return 2
	}
	return 1
}

func (b butterfly) entryBytes() int {
	size := map[bool]int{true: affineEntry, false: nibbleEntry}[b.affine]
	if b.wide {
		size *= 4
	}
	return size
}

// Two scratch registers follow the four of the data, and then the mask of a nibble.
func (b butterfly) scratch(i int) reg.VecPhysical { return b.reg(4 + i) }

// factor is register i of the coefficient in the given slot.
func (b butterfly) factor(slot, i int) reg.VecPhysical { return b.reg(b.registers() - 1 - 2*slot - i) }

// loadFactor puts the coefficient whose number is at c in a slot.
func (b butterfly) loadFactor(c Mem, slot int) {
	LEAQ(c, ptr)
	if b.wide {
		MOVBLZX(ptr.As8(), coef.As32())
		SHRQ(Imm(8), ptr)
		IMUL3Q(U32(b.entryBytes()), coef, coef)
	}
	IMUL3Q(U32(b.entryBytes()), ptr, ptr)
	low, high := Mem{Base: table, Index: coef, Scale: 1}, Mem{Base: table, Index: ptr, Scale: 1}
	if b.wide {
		high.Disp = 256 * b.entryBytes()
	}
	t := b.scratch(0)
	switch {
	case b.affine && !b.wide:
		VPBROADCASTQ(high, b.factor(slot, 0))
	case b.affine:
		sum := ymm.reg(int(t.PhysicalIndex()))
		VMOVDQU(low, sum)
		VPXOR(high, sum, sum)
		for i := range 2 * b.planes() {
			if b.vector == zmm {
				b.move(b.spread.Offset(64*i), b.factor(slot, i))
				VPERMQ(t, b.factor(slot, i), b.factor(slot, i))
			} else {
				VPERMQ(Imm(uint64(0x55*i)), t, b.factor(slot, i))
			}
		}
	default:
		for i := range b.entryBytes() / 16 {
			b.loadTable(high.Offset(16*i), b.factor(slot, i))
			if b.wide {
				b.loadTable(low.Offset(16*i), t)
				b.xor(t, b.factor(slot, i))
			}
		}
	}
}

// mulAdd adds row x times a slot's coefficient to row y. A row is a register for each plane.
func (b butterfly) mulAdd(slot, x, y int) {
	p, q, n := b.scratch(0), b.scratch(1), b.planes()
	switch {
	case b.affine && !b.wide:
		VGF2P8AFFINEQB(Imm(0), b.factor(slot, 0), b.reg(x), p)
		b.xor(p, b.reg(y))
	case b.affine:
		for plane := range n {
			other := b.reg(x*n + (1-plane)%n)
			if n == 1 {
				VSHUFI64X2(Imm(0x4e), other, other, q)
				other = q
			}
			VGF2P8AFFINEQB(Imm(0), b.factor(slot, plane), b.reg(x*n+plane), p)
			VGF2P8AFFINEQB(Imm(0), b.factor(slot, n+plane), other, q)
			b.xorBoth(p, q, b.reg(y*n+plane))
		}
	default:
		for nibble := range 2 * n {
			if from := b.reg(x*n + nibble/2); nibble%2 == 1 {
				b.highNibbles(from, b.scratch(2), q)
			} else {
				b.move(from, q)
				b.and(b.scratch(2), q)
			}
			for plane := range n {
				b.lookUp(b.factor(slot, nibble*n+plane), q, p)
				b.xor(p, b.reg(y*n+plane))
			}
		}
	}
}

func (b butterfly) eachPlane(row int, do func(x reg.VecPhysical, m Mem)) {
	base := []reg.Register{rowA, rowB, rowC, rowD}[row]
	for plane := range b.planes() {
		do(b.reg(row*b.planes()+plane), Mem{Base: base, Index: pos, Scale: 1, Disp: 32 * plane})
	}
}

func (b butterfly) add(x, y int) {
	for plane := range b.planes() {
		b.xor(b.reg(x*b.planes()+plane), b.reg(y*b.planes()+plane))
	}
}

func (b butterfly) forward(slot, x, y int) { b.mulAdd(slot, y, x); b.add(x, y) }
func (b butterfly) inverse(slot, x, y int) { b.add(x, y); b.mulAdd(slot, y, x) }

func (b butterfly) loadNearFactors() {
	b.loadFactor(Mem{Base: skew, Index: skew, Scale: 1}, 1)
	b.loadFactor(Mem{Base: skew, Index: skew, Scale: 1, Disp: 2}, 2)
}

func (b butterfly) forwardTwice() {
	b.forward(0, 0, 2)
	b.forward(0, 1, 3)
	b.forward(1, 0, 1)
	b.forward(2, 2, 3)
}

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
		b.eachPlane(row, func(x reg.VecPhysical, m Mem) { b.move(m, x) })
	}
	body()
	for _, row := range stored {
		b.eachPlane(row, func(x reg.VecPhysical, m Mem) { b.move(x, m) })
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

func branch(steps ...int) {
	for _, step := range steps {
		CMPQ(op, Imm(uint64(step)))
		JEQ(LabelRef(fmt.Sprint("step", step)))
	}
}

func (b butterfly) emit() {
	TEXT("butterflies"+b.name, NOSPLIT, butterflySignature)
	Pragma("noescape")
	for _, p := range []struct {
		name string
		to   reg.Register
	}{{"entries", table}, {"a", rowA}, {"b", rowB}, {"length", end}, {"groups", groups}, {"c", skew}, {"step", op}} {
		Load(Param(p.name), p.to)
	}
	MOVQ(rowB, distance)
	SUBQ(rowA, distance)
	if !b.affine {
		b.move(b.nibble, b.scratch(2))
	}

	Label("group")
	b.loadFactor(Mem{Base: skew}, 0)
	XORL(pos.As32(), pos.As32())
	if b.vector == zmm {
		CMPQ(op, Imm(stepForwardTwice))
		JAE(LabelRef("twice"))
	}
	branch(stepForward, stepInverse, stepMulAdd)
	both, all := []int{0, 1}, []int{0, 1, 2, 3}
	b.loop(stepMul, both[1:], both[:1], func() {
		b.eachPlane(0, func(x reg.VecPhysical, _ Mem) { b.zero(x) })
		b.mulAdd(0, 1, 0)
	})
	b.loop(stepMulAdd, both, both[:1], func() { b.mulAdd(0, 1, 0) })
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

	Label("next")
	if b.vector == zmm {
		CMPQ(op, Imm(stepForwardTwice))
		CMOVQCC(rowD, rowB)
	}
	LEAQ(Mem{Base: rowB, Index: distance, Scale: 1}, rowA)
	LEAQ(Mem{Base: rowB, Index: distance, Scale: 2}, rowB)
	ADDQ(Imm(2), skew)
	DECQ(groups)
	JNZ(LabelRef("group"))
	if b.vector != xmm {
		VZEROUPPER()
	}
	RET()
}
