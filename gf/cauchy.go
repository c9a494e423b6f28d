package gf

import "fmt"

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

// setCauchy is set for a Cauchy matrix.
func (p *packedMatrix) setCauchy(outputs, inputs []Node) {
	const order = maxPoints - 1
	p.resize(len(outputs), len(inputs))
	f, stride := p.field, p.stride
	log, exp := (*[maxPoints]uint16)(f.log), (*[3 * order]uint16)(f.exp)
	entries, isNibbles := f.entries, f.kernel.format == formatNibbles
	var rowLogs [maxKernelRows]int
	for first := 0; first < len(outputs); first += p.height {
		group, table := outputs[first:min(first+p.height, len(outputs))], p.row(first).table
		logs := rowLogs[:len(group)]
		for r, output := range group {
			logs[r] = 2*order - int(log[output.Weight]) // the bias keeps the sum below positive
		}
		for j, input := range inputs {
			column, columnLog := table[j*stride:], int(log[input.Weight])
			for r, output := range group {
				c := int(exp[logs[r]+columnLog-int(log[input.Point^output.Point])])
				if isNibbles {
					*(*[4]uint64)(column[4*r:]) = [4]uint64(entries[4*c:])
				} else {
					column[r] = entries[c]
				}
			}
		}
	}
}
