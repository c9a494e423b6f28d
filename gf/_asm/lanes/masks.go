package lanes

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A mask has a truth value for each lane of a vector. It numbers a register of whichever kind a masking uses.
type mask int

// A masking emits the operations on masks. The destination of each comes first.
type masking interface {
	// maskFor returns a new mask, which may take the place of v.
	maskFor(v vec) mask
	compare(to mask, x, y vec) // for equality; unless the mask is for x, it must not be for y
	// invertWithin sets m to where it is false and within is true.
	invertWithin(m, within mask)
	jumpIfNone(masks []mask, label string)
	jumpIfAll(masks []mask, label string)
	// storeBits stores a bit for each lane. It may overwrite the mask.
	storeBits(to address, m mask)
	// keep sets to = m ? x : 0.
	keep(to vec, m mask, x vec)
	// choose sets to = m ? x : y. The destination is none of the others.
	choose(to vec, m mask, x, y vec)
	// countDown takes one off where the mask is true. Each byte of minusOne is 0xff.
	countDown(count vec, m mask, minusOne vec)
}

// vectorMasks holds a mask in a vector, in which each byte is 0xff or 0.
type vectorMasks struct{ p *program }

func newVectorMasks(p *program) masking { return vectorMasks{p: p} }

func (vectorMasks) maskFor(v vec) mask                   { return mask(v) }
func (k vectorMasks) compare(to mask, x, y vec)          { k.p.apply(equal, vec(to), x, y) }
func (k vectorMasks) invertWithin(m, within mask)        { k.p.apply(unless, vec(m), vec(m), vec(within)) }
func (k vectorMasks) storeBits(to address, m mask)       { k.p.storeSigns(to, vec(m)) }
func (k vectorMasks) keep(to vec, m mask, x vec)         { k.p.apply(and, to, x, vec(m)) }
func (k vectorMasks) countDown(count vec, m mask, _ vec) { k.p.apply(plus, count, count, vec(m)) }

func (k vectorMasks) join(op vectorOp, masks []mask) vec {
	var list []vec
	for _, m := range masks {
		list = append(list, vec(m))
	}
	return k.p.fold(op, list)
}

func (k vectorMasks) jumpIfNone(masks []mask, label string) {
	k.p.scope(func() { k.p.jumpIfClear(k.join(or, masks), label) })
}

func (k vectorMasks) jumpIfAll(masks []mask, label string) {
	k.p.scope(func() { k.p.jumpIfSet(k.join(and, masks), label) })
}

func (k vectorMasks) choose(to vec, m mask, x, y vec) {
	k.p.apply(xor, to, x, y)
	k.p.apply(and, to, to, vec(m))
	k.p.apply(xor, to, to, y)
}

// registerMasks holds a mask in one of the registers that AVX-512 has for them. K0 is for its own temporary values.
type registerMasks struct {
	p   *program
	cpu *x86
}

func newRegisterMasks(p *program) masking { return registerMasks{p: p, cpu: p.machine.(*x86)} }

var maskRegisters = []reg.Register{reg.K1, reg.K2, reg.K3, reg.K4, reg.K5, reg.K6, reg.K7}

func (k registerMasks) maskFor(vec) mask {
	k.p.masksUsed++
	return mask(k.p.masksUsed - 1)
}

func (k registerMasks) compare(to mask, x, y vec) {
	VPCMPEQB(k.cpu.vector(y), k.cpu.vector(x), maskRegisters[to])
}

func (registerMasks) invertWithin(m, within mask) {
	KANDNQ(maskRegisters[within], maskRegisters[m], maskRegisters[m])
}

// test sets the zero flag if the joined masks are all false, and the carry flag if they are all true.
func (registerMasks) test(join func(x, y, to Op), masks []mask) {
	joined := maskRegisters[masks[0]]
	for _, m := range masks[1:] {
		join(maskRegisters[m], joined, reg.K0)
		joined = reg.K0
	}
	KORTESTQ(joined, joined)
}

func (k registerMasks) jumpIfNone(masks []mask, label string) {
	k.test(KORQ, masks)
	JEQ(LabelRef(label))
}

func (k registerMasks) jumpIfAll(masks []mask, label string) {
	k.test(KANDQ, masks)
	JCS(LabelRef(label))
}

func (registerMasks) storeBits(to address, m mask) { KMOVQ(maskRegisters[m], memory(to)) }

func (k registerMasks) keep(to vec, m mask, x vec) {
	VMOVDQU8_Z(k.cpu.vector(x), maskRegisters[m], k.cpu.vector(to))
}

func (k registerMasks) choose(to vec, m mask, x, y vec) {
	VPBLENDMB(k.cpu.vector(x), k.cpu.vector(y), maskRegisters[m], k.cpu.vector(to))
}

func (k registerMasks) countDown(count vec, m mask, minusOne vec) {
	VPADDB(k.cpu.vector(minusOne), k.cpu.vector(count), maskRegisters[m], k.cpu.vector(count))
}
