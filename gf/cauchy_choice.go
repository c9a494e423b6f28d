package gf

import (
	"sync"

	"github.com/evariste/evariste/internal/overlap"
)

// A cauchyMatrix is what a Matrix keeps for multiplying by a transform.
//
// Compiling a program and packing a large matrix each take as long as a short product, and most
// matrices only ever need one of the two. So each waits for the first call that needs it.
type cauchyMatrix struct {
	nodes []Node // the outputs, and then the inputs
	shape transformShape
	// These say whether a program in passes beats the packed matrix, on slices that are aliased or in main memory.
	paysIfAliased, paysFromMemory bool

	// What waits for a call is all here, and none of it in the Matrix, so that copies of that share it.
	isPacked          sync.Once
	packed            packedMatrix // used only if the Matrix packs late
	onePass, inPasses lazyProgram
}

type lazyProgram struct {
	compiled sync.Once
	program  program
}

// reset forgets the program, but keeps its memory.
func (p *lazyProgram) reset() {
	*p = lazyProgram{program: program{steps: p.program.steps, passes: p.program.passes}}
}

// portableRowBytes take the portable kernel as long as the calls for a row of a step do.
const portableRowBytes = 16

var cosetTrees = sync.Pool{New: func() any { return new(cosetTree) }}

// considerTransform works out from which length the transform is the faster, if from any.
func (m *Matrix) considerTransform(outputs, inputs []Node) {
	k := m.packed.field.kernel
	tree := cosetTrees.Get().(*cosetTree)
	tree.set(outputs, inputs, k.lowestLevel())
	shape := cheapestShape(m.packed.field, tree, m.rows, m.cols)
	cosetTrees.Put(tree)

	costs := k.stepCosts()
	saving := costs.ofMatrix(m.rows, m.cols) - shape.cost
	if saving <= shape.cost/8 { // the estimate is no finer
		return
	}
	width, rows := k.stepShape()
	column := width * rows >> shape.blockLevel
	m.transformFrom = max(ceilDiv(costs.call, saving)*width, column)
	if k.lanes == nil {
		m.transformFrom = ceilDiv(portableRowBytes*shape.cost, saving)
	}
	if m.hasChecked {
		m.transformFrom = max(m.transformFrom, maxCheckedBytes+1)
	}
	m.packsLate = m.transformFrom <= maxColumn && !m.hasChecked
	m.maxSingleCall = min(m.maxSingleCall, m.transformFrom-1)
	if m.packsLate {
		m.maxSingleCall = 0
	}
	if m.cauchy == nil {
		m.cauchy = new(cauchyMatrix)
	}
	c := m.cauchy
	c.nodes = append(append(c.nodes[:0], outputs...), inputs...)
	c.shape = shape
	c.paysIfAliased = saving-shape.cost/8 > len(c.nodes)*costs.aliased
	c.paysFromMemory = saving-shape.cost/8 > len(c.nodes)*costs.fromMemory
	c.isPacked = sync.Once{}
	c.onePass.reset()
	c.inPasses.reset()
}

// pack returns the coefficients, which it packs if no call has needed them yet.
func (m *Matrix) pack() *packedMatrix {
	if m.packsLate {
		return m.packLate()
	}
	return &m.packed
}

func (m *Matrix) packLate() *packedMatrix {
	c := m.cauchy
	c.isPacked.Do(func() {
		c.packed.field = m.packed.field
		c.packed.setCauchy(c.nodes[:m.rows], c.nodes[m.rows:])
	})
	return &c.packed
}

// isAliased reports whether a column of the slices would crowd a few sets of the cache. Allocations
// of 2 KiB and up often lie so. A kernel that writes part of a line at a time suffers sooner.
func (k *kernel) isAliased(dst, src [][]byte) bool {
	const crowdedPeriod, cachedBytes = 2 << 10, 32 << 10
	outputPeriod, inputPeriod := overlap.Period(dst), overlap.Period(src)
	if max(outputPeriod, inputPeriod) >= crowdedPeriod {
		return true
	}
	writesPartLines := k.vector < cacheLine
	return writesPartLines && len(dst)*outputPeriod > cachedBytes
}

// programFor returns the program for these slices, or nil if the packed matrix is the faster on them.
func (m *Matrix) programFor(dst, src [][]byte) *program {
	if len(src) == 0 || len(src[0]) < m.transformFrom {
		return nil
	}
	c, k, slices := m.cauchy, m.packed.field.kernel, m.rows+m.cols
	isFar, isAliased := exceedsCache(slices, len(src[0])), k.isAliased(dst, src)
	if isFar && !c.paysFromMemory || isAliased && !c.paysIfAliased {
		return nil
	}
	inPasses := isAliased || (isFar && slices > k.stepCosts().farSlices)
	lazy := &c.onePass
	if inPasses {
		lazy = &c.inPasses
	}
	lazy.compiled.Do(func() {
		tree := cosetTrees.Get().(*cosetTree)
		tree.set(c.nodes[:m.rows], c.nodes[m.rows:], k.lowestLevel())
		lazy.program.compile(m.packed.field, tree, c.shape, inPasses)
		cosetTrees.Put(tree)
	})
	return &lazy.program
}

// transform is product by a program, for opStore or opCompare.
func (m *Matrix) transform(p *program, o op, dst, src [][]byte) int {
	size, k := len(src[0]), p.field.kernel
	if size <= maxSmallBytes {
		return p.run(o, dst, src, 0, size)
	}
	threads := k.threads(m.cauchy.shape.coefficients(k), m.rows+m.cols, size, m.threads)
	if threads == 1 {
		return p.run(o, dst, src, 0, size)
	}
	return p.runParallel(o, dst, src, threads)
}

// Products returns how many multiplications [Matrix.Mul] would take on these slices, to compute one element of every output.
// That is the number of coefficients, unless the matrix is from [Field.NewCauchy] or [Matrix.SetCauchy] and a transform is faster.
//
// It is for estimates of speed: the count depends on the kernel, and may differ between releases. It checks
// nothing, and looks only at the length of the slices and at where they lie. It panics on a zero Matrix.
func (m *Matrix) Products(dst, src [][]byte) int {
	if m.packed.field == nil {
		panic(errZeroMatrix)
	}
	p := m.programFor(dst, src)
	if p == nil {
		return m.rows * m.cols
	}
	return p.products
}
