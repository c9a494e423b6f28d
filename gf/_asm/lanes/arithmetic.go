package lanes

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// An arithmetic emits products in the lane field, which gf's laneField describes.
type arithmetic interface {
	// entryBytes is the size of a constant in the kernel's format.
	entryBytes() int
	// loadEntry returns new registers with such a constant.
	loadEntry(from address) []vec
	// scale sets to = x times such a constant.
	scale(to, x vec, entry []vec)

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

func (a *gfni) loadEntry(from address) []vec {
	matrix := a.newVec()
	VPBROADCASTQ(memory(from), a.cpu.vector(matrix))
	return []vec{matrix}
}

func (a *gfni) scale(to, x vec, entry []vec) {
	VGF2P8AFFINEQB(U8(0), a.cpu.vector(entry[0]), a.cpu.vector(x), a.cpu.vector(to))
}

func (a *gfni) useConstants()       { a.constants = a.arg("constants") }
func (a *gfni) prepare(x vec) []vec { return []vec{x} }

func (a *gfni) multiply(x vec, factor []vec) {
	VGF2P8MULB(a.cpu.vector(factor[0]), a.cpu.vector(x), a.cpu.vector(x))
}

func (a *gfni) invert(list ...vec) {
	a.scope(func() {
		identity := a.loadEntry(a.constants.at(0))[0]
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

func (a *tower) loadEntry(from address) []vec {
	tables := a.newVecs(2)
	a.loadTable(tables[0], from)
	a.loadTable(tables[1], from.base.at(from.offset+16))
	return tables
}

func (a *tower) scale(to, x vec, entry []vec) {
	a.scope(func() {
		low, high := a.newVec(), a.newVec()
		a.apply(and, low, x, a.fifteen)
		a.highNibbles(high, x, a.fifteen)
		a.apply(lookUp, to, entry[0], low)
		a.apply(lookUp, low, entry[1], high)
		a.apply(xor, to, to, low)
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
