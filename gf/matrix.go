package gf

import (
	"fmt"
	"math"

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
	packed     packedMatrix // the coefficients, unless packsLate; its field is nil only in a zero Matrix
	rows, cols int          // rows may be 0, but cols is at least 1 except in a zero Matrix
	threads    int          // as SetMaxThreads takes it

	// Set derives these from the kernel and the shape, to keep that work out of short products.
	hasChecked    bool // the kernel has callChecked for this shape
	maxSingleCall int  // the longest slices for one call of the assembly, or 0

	// These are for a Cauchy matrix.
	transformFrom int           // the shortest slices that a transform multiplies, or never
	packsLate     bool          // the coefficients are not in packed, but in cauchy once pack has been called
	cauchy        *cauchyMatrix // valid unless transformFrom is never; it stays for its memory
}

const never = math.MaxInt

// NewMatrix prepares a matrix of at least one column from its coefficients,
// given row by row. It does not keep the slice.
func (f *Field) NewMatrix(rows, cols int, coefficients []uint16) (*Matrix, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	m := &Matrix{packed: packedMatrix{field: f}, threads: 1}
	if err := m.Set(rows, cols, coefficients); err != nil {
		return nil, err
	}
	return m, nil
}

// Set gives m a new shape and coefficients, as [Field.NewMatrix] takes them. It
// allocates only to grow.
func (m *Matrix) Set(rows, cols int, coefficients []uint16) error {
	if m.packed.field == nil {
		return errZeroMatrix
	}
	if rows < 0 || cols < 1 || len(coefficients)/cols != rows || len(coefficients)%cols != 0 {
		return fmt.Errorf("%w: %d rows and %d columns, with %d coefficients", ErrShape, rows, cols, len(coefficients))
	}
	order := m.packed.field.order
	for i, c := range coefficients {
		if int(c) > order {
			return fmt.Errorf("%w: %#x at row %d, column %d, in GF(2^%d)", ErrElement, c, i/cols, i%cols, m.packed.field.bits)
		}
	}
	m.packed.set(rows, cols, coefficients)
	m.setShape(rows, cols)
	return nil
}

// setShape follows a change of the coefficients.
func (m *Matrix) setShape(rows, cols int) {
	m.rows, m.cols = rows, cols
	m.transformFrom = never
	m.packsLate = false
	k := m.packed.field.kernel
	fitsChecked := rows > 0 && rows <= maxCheckedRows && cols <= maxCallInputs
	m.hasChecked = k.routine == routineAVX512GFNI && fitsChecked
	m.maxSingleCall = 0
	if k != portable && rows > 0 {
		m.maxSingleCall = k.maxSingleCall(rows, cols)
	}
}

// SetMaxThreads lets a large product use up to n goroutines, the caller's
// included, and never more than GOMAXPROCS. An n below 1 sets no other limit. A
// new Matrix uses one, and a small product always does.
func (m *Matrix) SetMaxThreads(n int) { m.threads = n }

// Mul sets dst, one slice per row, to m times src, one slice per column.
func (m *Matrix) Mul(dst, src [][]byte) error {
	if m.hasChecked && len(dst) == m.rows && len(src) == m.cols {
		lastByte := uint(len(src[0]) - 1) // huge for an empty slice, which saves a test
		if lastByte < maxCheckedBytes {
			stored := m.packed.callChecked(dst, src)
			if stored {
				return nil
			}
			// The operands are wrong, and product will say how.
		}
	}
	_, err := m.product(&m.packed, opStore, dst, m.rows, src, m.cols)
	return err
}

// MulAdd adds m times src to dst.
func (m *Matrix) MulAdd(dst, src [][]byte) error {
	_, err := m.product(&m.packed, opAdd, dst, m.rows, src, m.cols)
	return err
}

// Mismatch compares want with m times src, without storing the product. It
// returns the lowest byte offset at which any row differs, or -1 if none does.
// It only reads, so its slices may overlap.
func (m *Matrix) Mismatch(want, src [][]byte) (int, error) {
	at, err := m.product(&m.packed, opCompare, want, m.rows, src, m.cols)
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
	p := m.pack().row(row)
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
	inputs := max(len(src), 1) // any number but none
	p := m.pack().column(column)
	_, err := m.product(&p, opAdd, dst, m.rows, src, inputs)
	return err
}

// product checks the operands of p, which is &m.packed or a view with the given shape, and runs it.
// It returns what packedMatrix.run does.
func (m *Matrix) product(p *packedMatrix, o op, dst [][]byte, rows int, src [][]byte, cols int) (int, error) {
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
	if !fit || m.packed.field.splitsElement(n) {
		return 0, m.operandError(dst, src)
	}
	if n <= m.maxSingleCall && n >= m.packed.field.kernel.minBytes && cols <= m.cols {
		// This is the single call that run would make, without the cost of getting there.
		at := p.callAssembly(o, 0, dst, src, 0, n)
		if at < n {
			return p.findDifference(dst, src, at, n), nil
		}
		return n, nil
	}
	isWholeMatrix := p == &m.packed
	if isWholeMatrix && o != opAdd {
		program := m.programFor(dst, src)
		if program != nil {
			return m.transform(program, o, dst, src), nil
		}
	}
	if isWholeMatrix {
		p = m.pack()
	}
	switch {
	case n == 0 || rows == 0:
		return n, nil
	case n <= maxSmallBytes:
		return p.run(o, dst, src, 0, n), nil
	default:
		return runLarge(*p, o, dst, src, m.threads), nil
	}
}

// shapeError is an ErrShape with the given detail, unless the cause is a zero Matrix, which nothing fits.
func (m *Matrix) shapeError(detail string) error {
	if m.packed.field == nil {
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
	if m.packed.field.splitsElement(n) {
		return splitElementError(n)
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
