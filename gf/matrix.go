package gf

import (
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
)

// A Matrix is a matrix over a field, prepared for multiplying slices: output r
// is the sum over j of the coefficient at row r and column j times input j.
//
// All slices in a call must have the same length, and an output must not share
// memory with any other slice. A call that returns an error has changed nothing.
//
// A Matrix is safe for concurrent use, except for its Set methods.
type Matrix struct {
	panel
	rows, cols int
	threads    int
	fused      bool // Mul may try callFused
	uncut      int  // the longest slices for one call of the assembly, or 0
}

// NewMatrix prepares a matrix of at least one column from its coefficients,
// given row by row. It does not keep the slice.
func (f *Field) NewMatrix(rows, cols int, coefficients []uint16) (*Matrix, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	m := &Matrix{panel: panel{field: f}, threads: 1}
	if err := m.Set(rows, cols, coefficients); err != nil {
		return nil, err
	}
	return m, nil
}

// Set gives m a new shape and coefficients, as [Field.NewMatrix] takes them. It
// allocates only to grow.
func (m *Matrix) Set(rows, cols int, coefficients []uint16) error {
	if m.field == nil {
		return errZeroMatrix
	}
	if rows < 0 || cols < 1 || len(coefficients)/cols != rows || len(coefficients)%cols != 0 {
		return fmt.Errorf("%w: %d rows and %d columns, with %d coefficients", ErrShape, rows, cols, len(coefficients))
	}
	order := m.field.order
	for i, c := range coefficients {
		if int(c) > order {
			return fmt.Errorf("%w: %#x at row %d, column %d, in GF(2^%d)", ErrElement, c, i/cols, i%cols, m.field.bits)
		}
	}
	m.rows, m.cols = rows, cols
	m.set(rows, cols, coefficients)
	k := m.field.kernel
	m.fused, m.uncut = k.routine == routineAVX512GFNI && rows > 0 && rows <= fusedRows && cols <= mostInputs, 0
	if k != portable && rows > 0 {
		m.uncut = k.uncut(rows, cols)
	}
	return nil
}

// SetMaxThreads lets a large product use up to n goroutines, the caller's
// included, and never more than GOMAXPROCS. An n below 1 sets no other limit. A
// new Matrix uses one, and a small product always does.
func (m *Matrix) SetMaxThreads(n int) { m.threads = n }

// Mul sets dst, one slice per row, to m times src, one slice per column.
func (m *Matrix) Mul(dst, src [][]byte) error {
	if m.fused && len(dst) == m.rows && len(src) == m.cols && uint(len(src[0])-1) < fusedBytes && m.callFused(dst, src) {
		return nil
	}
	_, err := m.product(&m.panel, opStore, dst, m.rows, src, m.cols)
	return err
}

// MulAdd adds m times src to dst.
func (m *Matrix) MulAdd(dst, src [][]byte) error {
	_, err := m.product(&m.panel, opAdd, dst, m.rows, src, m.cols)
	return err
}

// Mismatch compares want with m times src, without storing the product. It
// returns the lowest byte offset at which any row differs, or -1 if none does.
// It only reads, so its slices may overlap.
func (m *Matrix) Mismatch(want, src [][]byte) (int, error) {
	at, err := m.product(&m.panel, opCompare, want, m.rows, src, m.cols)
	if err == nil && at == len(src[0]) {
		at = -1
	}
	return at, err
}

// MulRow sets dst to one row of m times src.
func (m *Matrix) MulRow(dst []byte, row int, src [][]byte) error {
	if row < 0 || row >= m.rows {
		return m.shapeError(fmt.Sprintf("row %d of %d", row, m.rows))
	}
	p := m.row(row)
	_, err := m.product(&p, opStore, [][]byte{dst}, 1, src, m.cols)
	return err
}

// MulAddColumn adds to dst one column of m times the sum of src. With one slice
// that is an input's share of the product. With an input's old and new bytes,
// it brings the product up to date.
func (m *Matrix) MulAddColumn(dst [][]byte, column int, src ...[]byte) error {
	if column < 0 || column >= m.cols {
		return m.shapeError(fmt.Sprintf("column %d of %d", column, m.cols))
	}
	p := m.column(column)
	_, err := m.product(&p, opAdd, dst, m.rows, src, max(len(src), 1))
	return err
}

// product checks the operands of p, a view of m with the given shape, and runs it.
func (m *Matrix) product(p *panel, o op, dst [][]byte, rows int, src [][]byte, cols int) (int, error) {
	if len(dst) != rows || len(src) != cols || len(src) == 0 {
		return 0, m.shapeError(fmt.Sprintf("%d outputs and %d inputs, want %d and %d", len(dst), len(src), rows, cols))
	}
	n := len(src[0])
	var fit bool
	if o == opCompare {
		fit = overlap.Sized(dst, n) && overlap.Sized(src, n)
	} else {
		fit = overlap.Apart(dst, src, n)
	}
	if !fit || m.field.ragged(n) {
		return 0, m.operandError(dst, src)
	}
	switch {
	case n <= m.uncut && n >= m.field.kernel.minBytes && cols <= m.cols:
		if at := p.callAssembly(o, 0, dst, src, 0, n); at < n {
			return p.staged(o, dst, src, at, n), nil
		}
		return n, nil
	case n == 0 || rows == 0:
		return n, nil
	case n <= largeBytes:
		return p.run(o, dst, src, 0, n), nil
	default:
		return runLarge(*p, o, dst, src, m.threads), nil
	}
}

// shapeError is an ErrShape with the given detail, unless the cause is a zero Matrix, which nothing fits.
func (m *Matrix) shapeError(detail string) error {
	if m.field == nil {
		return errZeroMatrix
	}
	return fmt.Errorf("%w: %s", ErrShape, detail)
}

// operandError says what is wrong with slices that product refused.
func (m *Matrix) operandError(dst, src [][]byte) error {
	n := len(src[0])
	for j, s := range src {
		if len(s) != n {
			return fmt.Errorf("%w: input %d has %d bytes and input 0 has %d", ErrLength, j, len(s), n)
		}
	}
	for r, d := range dst {
		if len(d) != n {
			return fmt.Errorf("%w: output %d has %d bytes and input 0 has %d", ErrLength, r, len(d), n)
		}
	}
	if m.field.ragged(n) {
		return raggedError(n)
	}
	for r, d := range dst {
		for i, other := range dst[:r] {
			if overlap.Pair(d, other) {
				return fmt.Errorf("%w: outputs %d and %d", ErrOverlap, i, r)
			}
		}
		for j, s := range src {
			if overlap.Pair(d, s) {
				return fmt.Errorf("%w: output %d and input %d", ErrOverlap, r, j)
			}
		}
	}
	return ErrOverlap
}
