package rs

import (
	"slices"

	"github.com/evariste/evariste/gf"
)

// jointBytes of each shard are compared with zero at a time.
const jointBytes = 16 << 10

// surveyJointly looks for one set of shards whose errors explain all columns from
// start, and if there is one, notes that in place of what survey did.
//
// It keeps those combinations of the checks that every column so far has passed.
// A column that fails them is independent of the earlier ones, and uses up one.
// If s shards have independent errors, s are used up, and what is left passes
// anything in those shards: their columns in the matrix are zero. No other column
// is, since any s+1 columns of a check matrix with more than s rows are independent.
func (w *corrector) surveyJointly(start int) (found bool, err error) {
	if err := w.columns.prepare(w.code, w.missing); err != nil {
		return false, err
	}
	f, indexes := w.code.field, w.columns.indexes
	n, rows := len(indexes), w.checks
	coefficients := slices.Clone(w.columns.coefficients)
	matrix, err := f.NewMatrix(rows, n, coefficients)
	if err != nil {
		return false, err
	}

	zeros, want := make([]byte, min(jointBytes, w.size)), make([][]byte, rows)
	for pos := start; pos < w.size; {
		width := min(len(zeros), w.size-pos)
		for j := range want {
			want[j] = zeros[:width]
		}
		window := w.present(pos, pos+width)
		at, err := matrix.Mismatch(want[:rows], window)
		if err != nil {
			return false, err
		}
		if at < 0 {
			pos += width
			continue
		}
		if rows--; rows == 0 || w.checks-rows > w.code.maxErrors {
			return false, nil
		}
		coefficients = eliminate(f, coefficients, window, at)
		if err := matrix.Set(rows, n, coefficients); err != nil {
			return false, err
		}
		pos += at + 1
	}

	var wrong shardSet
	for i, shard := range indexes {
		var column uint16
		for j := range rows {
			column |= coefficients[j*n+i]
		}
		if column == 0 {
			wrong.add(shard)
		}
	}
	if wrong.len() != w.checks-rows {
		return false, nil
	}
	w.corrupt = wrong
	w.repairs.reset(w.repairs.wanted)
	w.repairs.rewrite(wrong, start, w.size)
	return true, nil
}

// eliminate drops the first check that a column fails, after adding to each later
// one the multiple of it that makes that one pass.
func eliminate(f *gf.Field, checks []uint16, shards [][]byte, column int) []uint16 {
	var pivot []uint16
	var pivotSum uint16
	kept := checks[:0]
	for check := range slices.Chunk(checks, len(shards)) {
		var sum uint16
		for i, c := range check {
			sum ^= f.Mul(c, uint16(shards[i][column]))
		}
		if sum != 0 && pivot == nil {
			pivot, pivotSum = slices.Clone(check), sum
			continue
		}
		if sum != 0 {
			factor := f.Div(sum, pivotSum)
			for i, c := range pivot {
				check[i] ^= f.Mul(c, factor)
			}
		}
		kept = append(kept, check...)
	}
	return kept
}
