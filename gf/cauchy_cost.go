package gf

import (
	"slices"
)

// A transformShape is the choice of levels for a [cauchyGraph].
type transformShape struct {
	blockLevel, topLevel int
	cost                 int // for one vector of each slice, as stepCosts counts
}

// coefficients returns how many of a packedMatrix take as long.
func (s transformShape) coefficients(k *kernel) int { return max(s.cost/k.stepCosts().coefficient, 1) }

// callBytes returns the longest range that a call of the kernel should take.
func (s transformShape) callBytes(k *kernel) int {
	const maxBytes = 64 << 10
	bytes := min(callTime*k.speed/s.coefficients(k), maxBytes) &^ (maxColumn - 1)
	return max(bytes, 2*maxColumn)
}

// stepCosts are the times that a kernel takes on one vector, in a unit of its own. They are fitted to measurements of
// many shapes. The instructions of different steps hardly overlap, so the times add up.
type stepCosts struct {
	coefficient, slice int // in a packedMatrix

	add, product int // for a row
	moved        int // a row from a slice or to one
	spilled      int // a row from a slot or to one
	scattered    int // a row of doScatter
	step         int // getting to the next
	column       int // getting to the next column
	call         int // what a program needs before its first column, beyond what a packedMatrix does

	// A program must save this much for each slice, if they are aliased or come from main memory.
	aliased, fromMemory int
	farSlices           int // the most from main memory that one pass reads and writes well
}

var (
	costsAVX512 = stepCosts{
		coefficient: 100, slice: 50, add: 45, product: 65, moved: 60, spilled: 40, scattered: 650,
		step: 280, column: 1200, call: 12000, aliased: 450, fromMemory: 380, farSlices: 32,
	}
	costsAVX2GFNI = stepCosts{
		coefficient: 100, slice: 50, add: 50, product: 55, moved: 70, spilled: 45, scattered: 750,
		step: 100, column: 600, call: 12000, aliased: 150, fromMemory: 200, farSlices: 16,
	}
	costsAVX2 = stepCosts{
		coefficient: 100, slice: 50, add: 25, product: 125, moved: 40, spilled: 20, scattered: 800,
		step: 60, column: 200, call: 6000, aliased: 0, fromMemory: 100, farSlices: 16,
	}
	// NEON has not been timed. It takes the figures of SSSE3, whose instructions are the nearest to its own.
	costsNarrow = stepCosts{
		coefficient: 100, slice: 50, add: 25, product: 160, moved: 40, spilled: 25, scattered: 600,
		step: 60, column: 200, call: 6000, aliased: 50, fromMemory: 100, farSlices: 16,
	}
	// SVE runs its matrices on vectors of twice the width, or more, and its programs on NEON.
	costsSVE      = costsNarrow.withMatrixFaster(2)
	costsPortable = stepCosts{coefficient: 100, slice: 500, add: 200, product: 600, moved: 50, spilled: 50, scattered: 800}
)

func (c stepCosts) withMatrixFaster(times int) stepCosts {
	c.coefficient /= times
	c.slice /= times
	return c
}

func (k *kernel) stepCosts() *stepCosts {
	switch k.routine {
	case routineAVX512GFNI:
		return &costsAVX512
	case routineAVX2GFNI:
		return &costsAVX2GFNI
	case routineAVX2:
		return &costsAVX2
	case routineSVE:
		return &costsSVE
	case routinePortable:
		return &costsPortable
	default:
		return &costsNarrow
	}
}

func (c *stepCosts) ofMatrix(rows, cols int) int {
	return rows*cols*c.coefficient + (rows+cols)*c.slice
}

// mayPay is a quick test that fails most small matrices: each row is moved, and takes part in two layers of butterflies at the least.
func (c *stepCosts) mayPay(rows, cols int) bool {
	least := (rows + cols) * (2*c.add + c.product + c.moved + c.step/8)
	return least+c.column < c.ofMatrix(rows, cols)
}

// cheapestShape estimates the cost of each shape from how full the cosets are.
func cheapestShape(f *Field, tree *cosetTree, outputs, inputs int) transformShape {
	k := f.kernel
	c := k.stepCosts()
	_, registers := k.stepShape()
	lowest := k.lowestLevel()
	var between, exchange [8]work
	for j := lowest; j < tree.height; j++ {
		exchange[j] = exchangeWork(f, tree.level(j), j)
		between[j] = butterflyWork(tree.level(j), j, outputs, inputs)
	}
	var best transformShape
	for bottom := lowest; bottom <= lowest+1; bottom++ {
		cost := c.column + c.of(blockWork(tree.level(bottom), bottom), registers)
		for top := bottom; top < tree.height; top++ {
			total := cost + c.of(exchange[top], registers)
			if best.cost == 0 || total < best.cost {
				best = transformShape{blockLevel: bottom, topLevel: top, cost: total}
			}
			cost += c.of(between[top], registers)
		}
	}
	return best
}

// work counts the rows in each part of a program, as stepCosts names the parts. A step counts the rows of its block.
type work struct{ adds, products, moved, spilled, scattered, steps int }

func (c *stepCosts) of(w work, registers int) int {
	return w.adds*c.add + w.products*c.product + w.moved*c.moved + w.spilled*c.spilled + w.scattered*c.scattered + w.steps*c.step/registers
}

// onSlots counts steps between blocks and slots, over so many rows for each kind.
func (w *work) onSlots(adds, mulAdds, copies int) {
	w.adds += adds + mulAdds
	w.products += mulAdds
	w.spilled += adds + mulAdds + copies
	w.steps += adds + mulAdds + copies
}

// blockWork counts the moving and transforming of the blocks, which are the cosets of level j.
func blockWork(blocks []coset, j int) (w work) {
	rows := 1 << j
	for b, block := range blocks {
		transforms := min(int(block.inputs), 1) + min(int(block.outputs), 1)
		if transforms == 0 {
			continue
		}
		products := rows / 2 * j
		if b == 0 { // the first factor of each layer is zero
			products -= rows - 1
		}
		w.products += transforms * products
		w.adds += transforms * (products + rows/2*j)
		w.steps += transforms * 2 * rows

		if block.inputs > 0 || block.isWhole {
			w.moved += rows
		}
		if block.inputs > 0 && !block.isUniform || block.isWhole && !block.isUniform {
			w.products += rows
			w.moved += rows // it reads a list
			w.steps += rows
		}
		if block.outputs > 0 && !block.isWhole {
			w.scattered += int(block.outputs)
			w.onSlots(0, 0, rows)
		}
		if transforms == 2 { // the derivative
			w.products += rows / 2 * (j - 1)
			w.adds += rows / 2 * (j + 1)
			w.onSlots(0, 0, rows)
		}
	}
	return w
}

// exchangeWork counts that of cauchyGraph.exchange.
func exchangeWork(f *Field, cosets []coset, j int) (w work) {
	sources, targets, both := 0, 0, 0
	for _, c := range cosets {
		sources += min(int(c.inputs), 1)
		targets += min(int(c.outputs), 1)
		both += min(int(c.inputs), int(c.outputs), 1)
	}
	if sources == 1 { // its P is the Q of all, but for a factor
		w.onSlots(0, 0, min(targets-1, 1)*targets<<j)
		return w
	}
	adds := 0
	if targets == 1 {
		adds = unitShares(f, cosets, j)
	}
	w.onSlots(adds<<j, (sources*targets-both-adds)<<j, (sources-1)<<j)
	return w
}

// unitShares returns how many cosets are added to the only one with outputs as they are, with no product. All
// are in a code whose shards fill a coset, such as 12+4.
func unitShares(f *Field, cosets []coset, j int) (count int) {
	to := slices.IndexFunc(cosets, func(c coset) bool { return c.outputs > 0 })
	tables, target := f.blockTables(), cosets[to]
	for from, source := range cosets {
		if source.inputs > 0 && source.isUniform && target.isUniform &&
			f.Mul(uint16(source.weight), tables.share(f, j, from^to)) == uint16(target.weight) {
			count++
		}
	}
	return count
}

// butterflyWork counts that of cauchyGraph.mergeUp and splitDown, at level j.
func butterflyWork(cosets []coset, j, outputs, inputs int) (w work) {
	rows := 1 << j
	copies := 2 * rows // of a butterfly; twice as many in a large transform, where neither half is at hand
	if len(cosets) > 4 || j > 4 {
		copies *= 2
	}
	for i := 0; i < len(cosets); i += 2 {
		low, high := cosets[i], cosets[i+1]
		mulAdds := min(i, 1) * rows // the first factor is zero
		if low.inputs > 0 && high.inputs > 0 && int(low.outputs)+int(high.outputs) < outputs {
			w.onSlots(rows, mulAdds, copies)
		}
		if int(low.inputs)+int(high.inputs) < inputs {
			switch {
			case low.outputs > 0 && high.outputs > 0:
				w.onSlots(rows, mulAdds, copies)
			case low.outputs > 0 || high.outputs > 0:
				w.onSlots(0, rows, rows)
			}
		}
		siblings := min(int(low.outputs), int(high.inputs), 1) + min(int(high.outputs), int(low.inputs), 1)
		w.onSlots(0, siblings*rows, 0)
	}
	return w
}
