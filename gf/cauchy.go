package gf

import "fmt"

// A Node stands for a row or a column of a Cauchy matrix.
type Node struct {
	Point  uint8 // in a Reed-Solomon code, where the polynomial is evaluated for this symbol
	Weight uint8 // scales the row or column, as [Field.NewCauchy] says; not zero
}

// NewCauchy prepares a Cauchy matrix with scaled rows and columns, in a field of 8 bits. It has a row
// for each output and a column for each input, and needs at least one input. In the field's arithmetic, a coefficient is
//
//	input.Weight / (output.Weight * (input.Point + output.Point))
//
// No two of the nodes may have the same point. Any k symbols of a Reed-Solomon codeword give the others by such
// a matrix. NewCauchy does not keep the slices.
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

// A pointSet has a bit for each element of GF(2^8).
type pointSet [maxPoints / 64]uint64

// addNodes adds the nodes' points, which must be new to both sets.
func (s *pointSet) addNodes(nodes []Node, other *pointSet) error {
	for _, node := range nodes {
		word, bit := node.Point/64, uint64(1)<<(node.Point%64)
		if (s[word]|other[word])&bit != 0 {
			return fmt.Errorf("%w: two nodes have the point %#x", ErrShape, node.Point)
		}
		if node.Weight == 0 {
			return fmt.Errorf("%w: the node at the point %#x has the weight zero", ErrShape, node.Point)
		}
		s[word] |= bit
	}
	return nil
}

// entriesByLog has the entry of each power of the generator, in a format of one word. It is long enough for
// a sum of three logarithms, and its length is a power of two so that a mask can stand in for a bounds check.
type entriesByLog [1024]uint64

func newEntriesByLog(f *Field) *entriesByLog {
	table := new(entriesByLog)
	for n, c := range f.exp {
		table[n] = f.entries[c]
	}
	return table
}

// setCauchy is set for a Cauchy matrix. It works in logarithms.
func (p *packedMatrix) setCauchy(outputs, inputs []Node) {
	const order = maxPoints - 1
	p.resize(len(outputs), len(inputs))
	f := p.field
	log := (*[maxPoints]uint16)(f.log)
	words := f.kernel.format.words()
	for r, group := 0, p.table; r < len(outputs); group = group[p.groupSize:] {
		for place := 0; place < p.height && r < len(outputs); place++ {
			output := outputs[r]
			rowLog := 2*order - log[output.Weight] // the bias keeps a coefficient's logarithm positive
			if f.byLog != nil {
				fillWords(group[place:], p.stride, f.byLog, log, inputs, output.Point, rowLog)
			} else {
				fillNibbles(group[place*words:], p.stride, f, inputs, output.Point, rowLog)
			}
			r++
		}
	}
}

// fillWords writes a row's entries, stride apart. It is by itself so that its loop stays in registers.
//
//go:noinline
func fillWords(row []uint64, stride int, entries *entriesByLog, log *[maxPoints]uint16, inputs []Node, point uint8, rowLog uint16) {
	at := 0
	for _, input := range inputs {
		n := rowLog + log[input.Weight] - log[input.Point^point]
		row[at] = entries[int(n)%len(entries)]
		at += stride
	}
}

func fillNibbles(row []uint64, stride int, f *Field, inputs []Node, point uint8, rowLog uint16) {
	log, exp, entries := (*[maxPoints]uint16)(f.log), f.exp, f.entries
	for j, input := range inputs {
		c := int(exp[rowLog+log[input.Weight]-log[input.Point^point]])
		*(*[4]uint64)(row[j*stride:]) = [4]uint64(entries[4*c:])
	}
}
