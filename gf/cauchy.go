package gf

import (
	"fmt"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
)

// A Node stands for a row or a column of a Cauchy matrix.
type Node struct {
	Point  uint8
	Weight uint8 // not zero
}

// NewCauchy prepares a Cauchy matrix with scaled rows and columns, in a field of 8 bits. It has a row
// for each output and a column for each input, of which there is at least one. The coefficient there is
//
//	input.Weight / (output.Weight * (input.Point + output.Point))
//
// No two of the nodes have the same point. Any k symbols of a Reed-Solomon codeword give the others by such
// a matrix. It does not keep the slices.
//
// Where that is faster, [Matrix.Mul] and [Matrix.Mismatch] take the product by an additive FFT. That needs many rows and
// columns whose points lie close together, such as 0 to n-1. It is fastest if runs of 4, 8 or 16 nodes, from a
// point that is a multiple of their number, have consecutive points and one weight.
func (f *Field) NewCauchy(outputs, inputs []Node) (*Matrix, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	m := &Matrix{packed: packedMatrix{field: f}, threads: 1}
	if err := m.SetCauchy(outputs, inputs); err != nil {
		return nil, err
	}
	return m, nil
}

// SetCauchy makes m the matrix that [Field.NewCauchy] would. It allocates only to grow.
func (m *Matrix) SetCauchy(outputs, inputs []Node) error {
	f := m.packed.field
	switch {
	case f == nil:
		return errZeroMatrix
	case f.bits != 8:
		return fmt.Errorf("%w: a Cauchy matrix of %d bits, want 8", ErrField, f.bits)
	case len(inputs) == 0:
		return fmt.Errorf("%w: a Cauchy matrix with no inputs", ErrShape)
	}
	var outputPoints, inputPoints pointSet
	if err := outputPoints.addNodes(outputs, &inputPoints); err != nil {
		return err
	}
	if err := inputPoints.addNodes(inputs, &outputPoints); err != nil {
		return err
	}
	m.setShape(len(outputs), len(inputs))
	if f.kernel.stepCosts().mayPay(m.rows, m.cols) {
		m.considerTransform(outputs, inputs)
	}
	if !m.packsLate {
		m.packed.setCauchy(outputs, inputs)
	}
	return nil
}

// A cauchyMatrix is what a Matrix keeps for multiplying by a transform.
//
// Compiling a program and packing a large matrix each take as long as a short product, and most
// matrices only ever need one of the two. So each waits for the first call that needs it.
type cauchyMatrix struct {
	nodes []Node // the outputs, and then the inputs
	shape transformShape
	// A program reads a line from every slice in turn, which is slow if they come from main
	// memory, or lie so that those lines share a few sets of the cache. These say whether it pays even then.
	paysFromMemory, paysIfAliased bool

	compiled, packed sync.Once
	program          program
}

// minAliasedBytes is the least distance between slices whose multiples crowd their columns into too few sets of the cache.
const minAliasedBytes = 1 << 10

var cosetTrees = sync.Pool{New: func() any { return new(cosetTree) }}

// considerTransform works out from which length the transform is the faster, if from any.
func (m *Matrix) considerTransform(outputs, inputs []Node) {
	k := m.packed.field.kernel
	tree := cosetTrees.Get().(*cosetTree)
	tree.set(outputs, inputs)
	shape := cheapestShape(k, tree, m.rows, m.cols)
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
		m.transformFrom = max(costs.call*width/saving, portableColumn/16)
	}
	m.packsLate = m.transformFrom <= cacheLine && !m.hasChecked
	if m.cauchy == nil {
		m.cauchy = new(cauchyMatrix)
	}
	c := m.cauchy
	nodes := append(append(c.nodes[:0], outputs...), inputs...)
	*c = cauchyMatrix{nodes: nodes, shape: shape, program: program{steps: c.program.steps}}
	c.paysIfAliased = saving-shape.cost/8 > len(nodes)*costs.aliased
	c.paysFromMemory = c.paysIfAliased && costs.ofMatrix(m.rows, m.cols) > len(nodes)*costs.fromMemory
}

// pack makes sure of m.packed.
func (m *Matrix) pack() {
	if m.packsLate {
		m.packLate()
	}
}

func (m *Matrix) packLate() {
	nodes := m.cauchy.nodes
	m.cauchy.packed.Do(func() { m.packed.setCauchy(nodes[:m.rows], nodes[m.rows:]) })
}

// program returns the program of a matrix whose transformFrom is set.
func (m *Matrix) program() *program {
	c := m.cauchy
	c.compiled.Do(func() {
		tree := cosetTrees.Get().(*cosetTree)
		tree.set(c.nodes[:m.rows], c.nodes[m.rows:])
		c.program.compile(m.packed.field, tree, c.shape)
		cosetTrees.Put(tree)
	})
	return &c.program
}

// takesTransform reports whether the transform is the faster way to multiply these inputs, which have been checked.
func (m *Matrix) takesTransform(src [][]byte) bool {
	size := len(src[0])
	if size < minAliasedBytes {
		return true
	}
	slices := m.rows + m.cols
	if slices > memoryInputs && exceedsCache(slices, size) {
		return m.cauchy.paysFromMemory
	}
	distance := overlap.Address(src[min(1, m.cols-1)]) - overlap.Address(src[0])
	return distance%minAliasedBytes != 0 || m.cauchy.paysIfAliased
}

// transform is product by the program, for opStore or opCompare.
func (m *Matrix) transform(o op, dst, src [][]byte) int {
	p, size := m.program(), len(src[0])
	if size <= maxSmallBytes {
		return p.run(o, dst, src, 0, size)
	}
	k := p.field.kernel
	threads := k.threads(m.cauchy.shape.coefficients(k), m.rows+m.cols, size, m.threads)
	if threads == 1 {
		return p.run(o, dst, src, 0, size)
	}
	return p.runParallel(o, dst, src, threads)
}
