package rs

import (
	"fmt"
	"slices"

	"github.com/evariste/evariste/gf"
)

// WithMatrix selects the layout [Custom]: parity shard p is the sum of rows[p][d] times data
// shard d, in GF(2^8) under 0x11d. Rows and columns beyond the code's are ignored, and [New] keeps a copy.
//
// A rebuild takes the first k shards that are present, and returns [ErrSingular] if under
// this matrix they do not determine the rest. [Code.Correct] and [Code.Locate] return [ErrUnsupported].
func WithMatrix(rows [][]byte) Option {
	return func(c *config) { c.layout, c.layoutSet, c.custom = Custom, true, &customMatrix{given: rows} }
}

// A customMatrix is known by its address.
type customMatrix struct {
	given        [][]byte // until it is copied
	coefficients []uint16
}

func (m *customMatrix) copy(data, parity int) error {
	if m == nil {
		return fmt.Errorf("%w: the layout %v needs WithMatrix", ErrOption, Custom)
	}
	if len(m.given) < parity {
		return fmt.Errorf("%w: a matrix of %d rows, for %d parity shards", ErrOption, len(m.given), parity)
	}
	for p, row := range m.given[:parity] {
		if len(row) < data {
			return fmt.Errorf("%w: row %d of the matrix has %d columns, for %d data shards", ErrOption, p, len(row), data)
		}
		for _, c := range row[:data] {
			m.coefficients = append(m.coefficients, uint16(c))
		}
	}
	m.given = nil
	return nil
}

// appendCoefficients appends the matrix of a route, by Gauss-Jordan elimination.
func (m *customMatrix) appendCoefficients(f *gf.Field, coefficients []uint16, r *route) ([]uint16, error) {
	// An equation has a coefficient for each shard, and says that their sum is zero.
	n := r.data + r.parity
	equation := func(parity int) []uint16 {
		e := append(make([]uint16, 0, n), m.coefficients[(parity-r.data)*r.data:][:r.data]...)[:n]
		e[parity] = 1
		return e
	}
	var sources, lost []int
	var equations [][]uint16
	for i := 0; len(sources) < r.data; i++ {
		if r.skipped.has(i) && i < r.data {
			lost = append(lost, i)
		} else if !r.skipped.has(i) {
			if sources = append(sources, i); i >= r.data {
				equations = append(equations, equation(i))
			}
		}
	}
	solutions := map[int][]uint16{}
	for t := range r.targets.all() {
		if t >= r.data {
			solutions[t] = equation(t)
			equations = append(equations, solutions[t])
		}
	}
	for row, d := range lost {
		at := slices.IndexFunc(equations[row:len(lost)], func(e []uint16) bool { return e[d] != 0 })
		if at < 0 {
			return coefficients, fmt.Errorf("%w: shards %v do not determine shard %d", ErrSingular, sources, d)
		}
		pivot := equations[row+at]
		equations[row+at], equations[row], solutions[d] = equations[row], pivot, pivot
		for other, e := range equations {
			if factor := f.Div(e[d], pivot[d]); other != row {
				for i, c := range pivot {
					e[i] ^= f.Mul(c, factor)
				}
			}
		}
	}
	for t := range r.targets.all() {
		for _, s := range sources {
			coefficients = append(coefficients, f.Div(solutions[t][s], solutions[t][t]))
		}
	}
	return coefficients, nil
}
