package geometry

import (
	"context"
	"math/big"
	"slices"
)

// A matrix is rows of fractions over one positive denominator, under Bareiss's elimination:
// every entry is a minor of the input, so divisions are exact and no gcd is needed.
//
// One that starts as the identity is the inverse of a basis. [matrix.apply] then gives a
// vector's coordinates in that basis, and [matrix.pivot] exchanges it for a member.
type matrix struct {
	rows []vec
	det  *big.Int
}

func identity(n int) matrix {
	m := matrix{make([]vec, n), big.NewInt(1)}
	for i := range m.rows {
		m.rows[i] = zeros(n)
		m.rows[i][i].SetInt64(1)
	}
	return m
}

// apply returns the product of each row with v.
func (m matrix) apply(v vec) vec {
	var s scratch
	column := zeros(len(m.rows))
	for i, row := range m.rows {
		column[i].Set(s.dot(row, v))
	}
	return column
}

// pivot returns the matrix after the row operations that turn column into the r-th unit
// vector. column[r] is not 0. It leaves m as it is.
//
//	row[i] = (column[r]·row[i] - column[i]·row[r]) / det
func (m matrix) pivot(ctx context.Context, r int, column vec) (matrix, error) {
	lead := m.rows[r]
	if column[r].Sign() < 0 {
		lead = lead.negated()
	}
	next := matrix{make([]vec, len(m.rows)), new(big.Int).Abs(column[r])}
	var a, b, remainder big.Int
	for i, row := range m.rows {
		if err := ctx.Err(); err != nil {
			return matrix{}, err
		}
		if i == r {
			next.rows[i] = lead
			continue
		}
		next.rows[i] = zeros(len(row))
		for j, x := range row {
			a.Sub(a.Mul(next.det, x), b.Mul(column[i], lead[j]))
			next.rows[i][j].QuoRem(&a, m.det, &remainder)
		}
	}
	return next, nil
}

// eliminate is pivot, and then drops row r. The rest are 0 in that column.
func (m matrix) eliminate(ctx context.Context, r int, column vec) (matrix, error) {
	next, err := m.pivot(ctx, r, column)
	if err != nil {
		return matrix{}, err
	}
	next.rows = slices.Delete(next.rows, r, r+1)
	return next, nil
}
