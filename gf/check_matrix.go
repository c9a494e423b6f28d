package gf

import "slices"

// A checkMatrix tells which columns are codewords, and gives the syndromes of the others in the lane field.
//
// It takes two steps. The first gives each column its residues, a byte for each check, which are all zero in a codeword.
// The second turns residues into syndromes, and is needed for dirty columns only. The residues are the last symbols
// plus what the others say that those should be, which saves checks*checks products on a clean column.
// If the checks are few, that saves less than it costs, and the residues are the syndromes themselves.
type checkMatrix struct {
	checks      int
	toResidues  packedMatrix
	toSyndromes *packedMatrix // nil if there is no second step

	// These are the operands of the second step.
	residues, syndromes [][]byte
	room                []byte // of the syndromes
}

// minChecksForTwoSteps is as measured.
const minChecksForTwoSteps = 8

func newCheckMatrix(lanes *laneField, points, scales []uint16, checks int) checkMatrix {
	m := checkMatrix{checks: checks}
	if checks < minChecksForTwoSteps {
		m.toResidues = syndromeMatrix(lanes, points, scales, checks)
		return m
	}
	data, tile := len(points)-checks, lanes.tile()
	m.toResidues.field = lanes.field
	m.toResidues.set(checks, data, parityCoefficients(lanes.field, points, scales, data))
	toSyndromes := syndromeMatrix(lanes, points[data:], scales[data:], checks)
	m.toSyndromes = &toSyndromes
	m.room = alignedBytes(checks * tile)
	m.residues = make([][]byte, checks)
	m.syndromes = slices.Collect(slices.Chunk(m.room, tile))
	return m
}

// syndromeMatrix returns the matrix whose row j is the scales times the points to the power j. Its products enter the lane field.
func syndromeMatrix(lanes *laneField, points, scales []uint16, checks int) packedMatrix {
	n := len(points)
	coefficients := make([]uint16, checks*n)
	copy(coefficients, scales)
	for j := 1; j < checks; j++ {
		above, row := coefficients[(j-1)*n:][:n], coefficients[j*n:][:n]
		for i, x := range points {
			row[i] = lanes.field.Mul(above[i], x)
		}
	}
	entering := *lanes.field
	entering.entries = lanes.entering
	p := packedMatrix{field: &entering}
	p.set(checks, n, coefficients)
	return p
}

// parityCoefficients returns, row by row, the matrix that gives the rest of a codeword from its first so many symbols.
//
// Let V[i] be the product of x[i] + x[p] over the other positions p among the rest. Then
// Lagrange's formula says that symbol p has u[d]*V[d] / (u[p]*V[p] * (x[d] + x[p])) times symbol d in it.
func parityCoefficients(f *Field, points, scales []uint16, data int) []uint16 {
	weights := slices.Clone(scales)
	for i, x := range points {
		for _, other := range points[data:] {
			if other != x {
				weights[i] = f.Mul(weights[i], x^other)
			}
		}
	}
	coefficients := make([]uint16, 0, data*(len(points)-data))
	for p := data; p < len(points); p++ {
		for d := range data {
			divisor := f.Mul(weights[p], points[d]^points[p])
			coefficients = append(coefficients, f.Div(weights[d], divisor))
		}
	}
	return coefficients
}

// findResidues takes the first step on whole rows. The hint is as in packedMatrix.
func (m *checkMatrix) findResidues(residues, rows [][]byte, hint op) {
	m.toResidues.hint = hint
	width := len(rows[0])
	if m.toSyndromes == nil {
		m.toResidues.run(opStore, residues, rows, 0, width)
		return
	}
	data := len(rows) - m.checks
	for j, row := range rows[data:] {
		copy(residues[j], row)
	}
	m.toResidues.run(opAdd, residues, rows[:data], 0, width)
}

// syndromesOf takes the second step on one tile, whose rows lie pitch bytes apart. The result is valid until the next call.
func (m *checkMatrix) syndromesOf(residues []byte, pitch int) (syndromes []byte, syndromePitch int) {
	if m.toSyndromes == nil {
		return residues, pitch
	}
	tile := len(m.syndromes[0])
	for j := range m.residues {
		m.residues[j] = residues[j*pitch:][:tile]
	}
	m.toSyndromes.run(opStore, m.syndromes, m.residues, 0, tile)
	return m.room, tile
}
