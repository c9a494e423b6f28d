package locate

import (
	"slices"

	"github.com/evariste/evariste/gf"
)

// jointBytes of each shard are tested against the checks at a time.
const jointBytes = 16 << 10

// findJointly looks for one set of shards whose errors explain all columns from start. If there
// is one, that replaces the findings of the walk. The method is that of Metzner and Kapturowski
// ("A general decoding technique applicable to replicated file disagreement location and
// concatenated code decoding", 1990).
//
// It keeps those combinations of the checks that every column so far has passed.
// A column that fails them is independent of the earlier ones, and uses up one.
// If s shards have independent errors, s are used up, and what is left passes
// anything in those shards: their columns in the matrix are zero. No other column
// is, since any s+1 columns of a check matrix with more than s rows are independent.
func (s *Search) findJointly(start int) (found bool, err error) {
	checks, err := s.checksThatAllColumnsPass(start)
	if len(checks) == 0 {
		return false, err
	}
	present := s.shards.present
	s.suspects.clear()
	for position, shard := range present {
		if isZeroColumn(checks, len(present), position) {
			s.suspects.add(shard)
		}
	}
	usedUp := s.shards.spare() - len(checks)/len(present)
	if s.suspects.len() != usedUp {
		return false, nil
	}
	s.findings.reset(len(s.shards.all), true)
	s.notedTo = s.shards.size
	s.findings.corrupt.addAll(s.suspects.members)
	s.findings.repairs.addRewrite(&s.suspects, start, s.shards.size)
	return true, nil
}

// checksThatAllColumnsPass returns them row by row. It returns none if more are used up than shards may be wrong.
func (s *Search) checksThatAllColumnsPass(start int) ([]uint16, error) {
	few, err := s.columns.fewColumns(&s.shards)
	if err != nil {
		return nil, err
	}
	code, size := s.shards.code, s.shards.size
	rows, cols := s.shards.spare(), len(s.shards.present)
	checks := slices.Clone(few.checks)
	matrix, err := code.Field.NewMatrix(rows, cols, checks)
	if err != nil {
		return nil, err
	}

	zeros := make([]byte, min(jointBytes, size))
	want := make([][]byte, rows)
	for pos := start; pos < size; {
		width := min(len(zeros), size-pos)
		for j := range want {
			want[j] = zeros[:width]
		}
		window := s.shards.window(pos, pos+width)
		at, err := matrix.Mismatch(want[:rows], window)
		if err != nil {
			return nil, err
		}
		if at < 0 {
			pos += width
			continue
		}
		rows--
		if s.shards.spare()-rows > code.MaxErrors {
			return nil, nil
		}
		checks = eliminate(code.Field, checks, window, at)
		if err := matrix.Set(rows, cols, checks); err != nil {
			return nil, err
		}
		pos += at + 1
	}
	return checks, nil
}

func isZeroColumn(matrix []uint16, cols, column int) bool {
	for at := column; at < len(matrix); at += cols {
		if matrix[at] != 0 {
			return false
		}
	}
	return true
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
			pivot = slices.Clone(check)
			pivotSum = sum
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
