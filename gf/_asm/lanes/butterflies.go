package lanes

import (
	"math/bits"
	"slices"
)

// These are the steps that transform a block in its registers. Each half is a transform of
// its own, and the layer between the halves is left out if the block is paired.

// A subBlock is some rows of the block that a transform takes by themselves.
type subBlock struct {
	rows    []vec
	factors gpr // those of the half that it is in, in the order of gf's blockTables
	first   int // the place of its first row in that half
	// If it is a high half, sibling is the low one. Its own low rows are due an addition from there just before
	// or after their product. They take both at once, since AVX-512 adds three vectors for the price of two.
	sibling []vec
}

func (b subBlock) halves() (low, high subBlock) {
	half := len(b.rows) / 2
	low = subBlock{rows: b.rows[:half], factors: b.factors, first: b.first}
	high = subBlock{rows: b.rows[half:], factors: b.factors, first: b.first + half, sibling: low.rows}
	return low, high
}

// addHalves adds each row of low to that of high, from the given one on.
func (r *stepRunner) addHalves(low, high []vec, from int) {
	for i := from; i < len(high); i++ {
		r.apply(xor, high[i], high[i], low[i])
	}
}

// minSkipped is the fewest instructions that are worth a jump.
const minSkipped = 7

// mulAddHalves adds each row of the high half, times the factor between them, to that of the low one.
// That factor is zero if the rows start at the point zero, which has the first factors.
func (r *stepRunner) mulAddHalves(b subBlock) {
	low, high := b.halves()
	r.skippable(func(done string) {
		if b.first == 0 && len(low.rows)*r.field.mulAddInstructions() >= minSkipped {
			r.jumpIf(b.factors, equalTo, r.factors, done)
		}
		index := b.first - bits.OnesCount(uint(b.first)) + len(b.rows) - 2
		c := r.field.entryFor(b.factors.at(index*r.field.entryBytes()), len(low.rows))
		for i, row := range low.rows {
			var others []vec
			if b.sibling != nil {
				others = b.sibling[i : i+1]
			}
			r.field.mulAdd(row, high.rows[i], c, others...)
		}
	})
}

// subBlocks returns the whole block, and its halves with the factors that the step gives each.
func (r *stepRunner) subBlocks() (whole, low, high subBlock) {
	halves := r.halves()
	low = subBlock{rows: halves[0], factors: r.pointer(r.factors, fieldFirst)}
	high = subBlock{rows: halves[1], factors: r.pointer(r.factors, fieldSecond)}
	return subBlock{rows: r.block, factors: low.factors}, low, high
}

func (r *stepRunner) unlessPaired(body func()) {
	r.skippable(func(paired string) {
		r.jumpIf(r.columns[0], differentFrom, r.columns[1], paired)
		body()
	})
}

// layers returns the parts that each layer within the halves takes, from the largest. The code goes
// a layer at a time, and not depth first, so that neighbouring instructions do not wait for each other.
func layers(low, high subBlock) (all [][]subBlock) {
	for parts := []subBlock{low, high}; len(parts[0].rows) > 1; {
		all = append(all, parts)
		var smaller []subBlock
		for _, part := range parts {
			low, high := part.halves()
			smaller = append(smaller, low, high)
		}
		parts = smaller
	}
	return all
}

// addWithin adds the low half of each part to its high half, except for the rows that take that with their product.
func (r *stepRunner) addWithin(parts []subBlock) {
	for _, part := range parts {
		low, high := part.halves()
		r.addHalves(low.rows, high.rows, len(high.rows)/2)
	}
}

func (r *stepRunner) inverse() {
	whole, low, high := r.subBlocks()
	for _, parts := range slices.Backward(layers(low, high)) {
		r.addWithin(parts)
		for _, part := range parts {
			r.mulAddHalves(part)
		}
	}
	r.unlessPaired(func() {
		r.addHalves(low.rows, high.rows, 0)
		r.mulAddHalves(whole)
	})
}

func (r *stepRunner) forward() {
	whole, low, high := r.subBlocks()
	r.unlessPaired(func() {
		r.mulAddHalves(whole)
		r.addHalves(low.rows, high.rows, 0)
	})
	for _, parts := range layers(low, high) {
		// A high half goes before its sibling, whose rows it adds as they were.
		for _, part := range slices.Backward(parts) {
			r.mulAddHalves(part)
		}
		r.addWithin(parts)
	}
}

// derive adds each row, times the slope of each bit of its number, to the row without that bit. The rows
// are taken in order, so a row has been used before it is written. The slope of bit 0 is 1.
func (r *stepRunner) derive() {
	slopes := r.pointer(r.factors, fieldFirst)
	addWithSlope := func(bit int, sums, terms []vec) {
		r.scope(func() {
			slope := r.field.entryFor(slopes.at(bit*r.field.entryBytes()), len(sums))
			for i, sum := range sums {
				r.field.mulAdd(sum, terms[i], slope)
			}
		})
	}
	var deriveRows func(rows []vec)
	deriveRows = func(rows []vec) {
		if len(rows) == 2 {
			r.duplicate(rows[0], rows[1])
			r.zero(rows[1])
			return
		}
		half := len(rows) / 2
		low, high, bit := rows[:half], rows[half:], bits.TrailingZeros(uint(half))
		deriveRows(low)
		if len(rows) == len(r.block) {
			r.unlessPaired(func() { addWithSlope(bit, low, high) })
		} else {
			addWithSlope(bit, low, high)
		}
		deriveRows(high)
	}
	deriveRows(r.block)
}
