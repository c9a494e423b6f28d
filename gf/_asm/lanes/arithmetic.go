package lanes

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// An entry is a constant in the kernel's format. It is in registers, or else stays in memory.
type entry struct {
	registers []vec
	inMemory  address
}

// An arithmetic emits products in the lane field, which gf's laneField describes.
type arithmetic interface {
	// entryBytes is the size of a constant in the kernel's format.
	entryBytes() int
	// loadEntry returns new registers with such a constant.
	loadEntry(from address) entry
	// entryFor is loadEntry for so many products. It may leave the constant in memory, if that is cheaper.
	entryFor(from address, products int) entry
	// scale sets to = x times such a constant.
	scale(to, x vec, c entry)
	// mulAdd adds that product to sum, and at most one other vector.
	mulAdd(sum, x vec, c entry, others ...vec)
	mulAddInstructions() int

	// useConstants loads the kernel's argument of that name, which the methods below need.
	useConstants()
	// prepare turns x into a factor, which may take new registers as well.
	prepare(x vec) (factor []vec)
	// multiply multiplies x by a factor.
	multiply(x vec, factor []vec)
	// invert sets each vector to its inverse, and leaves a zero as it is.
	invert(list ...vec)
}

// gfni is the arithmetic of the AES field, for which GFNI has instructions.
type gfni struct {
	*program
	cpu       *x86
	constants gpr
}

func newGFNI(p *program) arithmetic { return &gfni{program: p, cpu: p.machine.(*x86)} }

func (a *gfni) entryBytes() int { return 8 }

func (a *gfni) loadEntry(from address) entry {
	matrix := a.newVec()
	VPBROADCASTQ(memory(from), a.cpu.vector(matrix))
	return entry{registers: []vec{matrix}}
}

func (a *gfni) entryFor(from address, products int) entry {
	if a.width() == 64 && products <= 1 { // only AVX-512 can spread a word as it reads it
		return entry{inMemory: from}
	}
	return a.loadEntry(from)
}

func (a *gfni) scale(to, x vec, c entry) {
	if c.registers == nil {
		VGF2P8AFFINEQB_BCST(U8(0), memory(c.inMemory), a.cpu.vector(x), a.cpu.vector(to))
		return
	}
	VGF2P8AFFINEQB(U8(0), a.cpu.vector(c.registers[0]), a.cpu.vector(x), a.cpu.vector(to))
}

func (a *gfni) mulAddInstructions() int { return 2 }

func (a *gfni) mulAdd(sum, x vec, c entry, others ...vec) {
	a.scope(func() {
		product := a.newVec()
		a.scale(product, x, c)
		if len(others) > 0 && a.width() == 64 {
			const xorOfThree = 0x96 // its truth table
			VPTERNLOGD(U8(xorOfThree), a.cpu.vector(product), a.cpu.vector(others[0]), a.cpu.vector(sum))
			return
		}
		for _, term := range others {
			a.apply(xor, sum, sum, term)
		}
		a.apply(xor, sum, sum, product)
	})
}

func (a *gfni) useConstants()       { a.constants = a.arg("constants") }
func (a *gfni) prepare(x vec) []vec { return []vec{x} }

func (a *gfni) multiply(x vec, factor []vec) {
	VGF2P8MULB(a.cpu.vector(factor[0]), a.cpu.vector(x), a.cpu.vector(x))
}

func (a *gfni) invert(list ...vec) {
	a.scope(func() {
		identity := a.loadEntry(a.constants.at(0)).registers[0]
		for _, x := range list {
			VGF2P8AFFINEINVQB(U8(0), a.cpu.vector(identity), a.cpu.vector(x), a.cpu.vector(x))
		}
	})
}

// The tables of a tower, in the order of gf's towerTables.
const (
	tableLog = iota
	tableInverseLog
	tableExp
	tableSquare
	tableLowProduct
	tableHighProduct
	tableSumProduct
)

// A tower is the arithmetic of GF(16)[y], where a lookup can multiply by way of logarithms.
// gf's towerTables has the formulas. A factor is the logarithms of the low nibble, the high one and their sum.
type tower struct {
	*program
	fifteen   vec // the mask of a nibble, and the modulus of logarithms
	constants gpr
}

func newTower(p *program) arithmetic { return &tower{program: p, fifteen: p.filled(constant(15))} }

func (a *tower) entryBytes() int { return 32 }

func (a *tower) loadEntry(from address) entry {
	tables := a.newVecs(2)
	a.loadTable(tables[0], from)
	a.loadTable(tables[1], from.plus(16))
	return entry{registers: tables}
}

func (a *tower) entryFor(from address, _ int) entry { return a.loadEntry(from) }

func (a *tower) scale(to, x vec, c entry) {
	a.scope(func() {
		low, high := a.newVec(), a.newVec()
		a.apply(and, low, x, a.fifteen)
		a.highNibbles(high, x, a.fifteen)
		a.apply(lookUp, to, c.registers[0], low)
		a.apply(lookUp, low, c.registers[1], high)
		a.apply(xor, to, to, low)
	})
}

func (a *tower) mulAddInstructions() int { return 7 }

func (a *tower) mulAdd(sum, x vec, c entry, others ...vec) {
	a.scope(func() {
		for _, term := range others {
			a.apply(xor, sum, sum, term)
		}
		nibbles, product := a.newVec(), a.newVec()
		a.apply(and, nibbles, x, a.fifteen)
		a.apply(lookUp, product, c.registers[0], nibbles)
		a.apply(xor, sum, sum, product)
		a.highNibbles(nibbles, x, a.fifteen)
		a.apply(lookUp, product, c.registers[1], nibbles)
		a.apply(xor, sum, sum, product)
	})
}

func (a *tower) useConstants() { a.constants = a.arg("constants") }

// look sets to = table[index].
func (a *tower) look(to vec, table int, index vec) {
	a.loadTable(to, a.constants.at(16*table))
	a.apply(lookUp, to, to, index)
}

func (a *tower) prepare(x vec) []vec {
	logLow, logHigh := a.newVec(), a.newVec()
	a.scope(func() {
		low := a.newVec()
		a.apply(and, low, x, a.fifteen)
		a.highNibbles(x, x, a.fifteen)
		a.look(logLow, tableLog, low)
		a.look(logHigh, tableLog, x)
		a.apply(xor, low, low, x)
		a.look(x, tableLog, low)
	})
	return []vec{logLow, logHigh, x}
}

// lookAtSum sets x = table[(x + y) mod 15], for two logarithms.
func (a *tower) lookAtSum(x vec, table int, y vec) {
	a.scope(func() {
		reduced := a.newVec()
		a.apply(plus, x, x, y)
		a.apply(minus, reduced, x, a.fifteen) // it wraps to a large number unless it is the right one
		a.apply(smaller, reduced, reduced, x)
		a.look(x, table, reduced)
	})
}

func (a *tower) multiply(x vec, factor []vec) {
	a.scope(func() {
		parts := a.prepare(x)
		for i, table := range []int{tableLowProduct, tableHighProduct, tableSumProduct} {
			a.lookAtSum(parts[i], table, factor[i])
		}
		a.apply(xor, x, x, parts[0])
		a.apply(xor, x, x, parts[1])
	})
}

func (a *tower) invert(list ...vec) {
	for _, x := range list {
		a.invertOne(x)
	}
}

func (a *tower) invertOne(x vec) {
	a.scope(func() {
		parts := a.prepare(x)
		logLow, logHigh, logSum := parts[0], parts[1], parts[2]

		norm := logLow
		a.lookAtSum(norm, tableExp, logSum)
		inverseLog := a.newVec()
		a.look(inverseLog, tableSquare, logHigh)
		a.apply(xor, norm, norm, inverseLog)
		a.look(inverseLog, tableInverseLog, norm)

		a.lookAtSum(logSum, tableExp, inverseLog)         // the low nibble, in x
		a.lookAtSum(logHigh, tableSumProduct, inverseLog) // the high one
		a.apply(xor, x, x, logHigh)
	})
}
