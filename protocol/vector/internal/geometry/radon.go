package geometry

import (
	"context"
	"math/big"
	"math/bits"
	"slices"
)

// radon returns a point of the safe area for t = 1, or nil if the points are affinely
// independent, when there is none.
//
// If a weighted sum of the points is 0, then those with positive weights and those with
// negative ones have hulls that meet. Leaving out one point spares one of the two.
func radon(ctx context.Context, points []vec) (vec, error) {
	weights, err := dependence(ctx, points)
	if weights == nil {
		return nil, err
	}
	for i, w := range weights {
		if w.Sign() < 0 {
			weights[i] = new(big.Int)
		}
	}
	return combine(ctx, weights, points)
}

// dependence returns weights, not all 0, that make the sum of the shortest possible prefix
// of the points 0; or nil if there is no such prefix.
//
// The weights are minors. It finds them modulo many primes, which in high dimensions is
// far quicker than elimination in long integers. A prime that divides a pivot takes a later
// row there, or none, so only those with the earliest rows seen are kept. Once their product
// is beyond Hadamard's bound, a minor that is 0 modulo all of them is 0: the outcome is certain.
func dependence(ctx context.Context, points []vec) (vec, error) {
	m := newShifted(points)
	var earliest []int
	var kept []residue
	for p := firstPrime; ; p = p.next() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pivots, weights := p.dependence(m.modulo(p))
		if weights == nil {
			return nil, nil
		}
		switch order := slices.Compare(pivots, earliest); {
		case earliest == nil || order < 0:
			earliest, kept = pivots, []residue{{p, weights}}
		case order == 0:
			kept = append(kept, residue{p, weights})
		}
		if len(kept)*primeBits > minorBits(points[:len(earliest)]) {
			return reconstruct(ctx, kept)
		}
	}
}

// minorBits bounds the length of every minor of the points, by Hadamard's inequality.
func minorBits(points []vec) (total int) {
	for _, p := range points {
		total += p.bits() + (bits.Len(uint(len(points)))+1)/2
	}
	return total
}

// dependence eliminates, in place, until a column depends on those before it. It returns
// the row of each pivot and then len(rows), and the columns' weights, of which the last is
// the determinant of the pivots. If no column does, it returns nils.
func (p prime) dependence(rows [][]uint64) (pivots []int, weights []uint64) {
	used, det := make([]bool, len(rows)), uint64(1)
	var inverses []uint64
	for k := range rows[0] {
		r := 0
		for r < len(rows) && (used[r] || rows[r][k] == 0) {
			r++
		}
		pivots = append(pivots, r)
		if r == len(rows) {
			weights = make([]uint64, k+1)
			weights[k] = det
			for i := k - 1; i >= 0; i-- {
				var rest uint64
				for j := i + 1; j <= k; j++ {
					rest = p.reduce(rest + p.mul(rows[pivots[i]][j], weights[j]))
				}
				weights[i] = p.mul(p.neg(rest), inverses[i])
			}
			return pivots, weights
		}
		used[r] = true
		det = p.mul(det, rows[r][k])
		inverses = append(inverses, p.inverse(rows[r][k]))
		for i, row := range rows {
			if !used[i] && row[k] != 0 {
				p.addMul(row[k+1:], rows[r][k+1:], p.mul(p.neg(row[k]), inverses[k]))
			}
		}
	}
	return nil, nil
}

// A shifted is the matrix whose columns are points that came from floats. Each entry is
// a mantissa shifted left, so however long it is, one product reduces it.
type shifted struct {
	entries  [][]shiftedEntry
	powers   []uint64   // room for 2^shift modulo a prime
	residues [][]uint64 // room for the entries modulo it
}

type shiftedEntry struct {
	mantissa int64
	shift    uint
}

func newShifted(points []vec) shifted {
	var m shifted
	var mantissa big.Int
	var most uint
	for j := range points[0] {
		row := make([]shiftedEntry, len(points))
		for i, p := range points {
			shift := p[j].TrailingZeroBits()
			row[i], most = shiftedEntry{mantissa.Rsh(p[j], shift).Int64(), shift}, max(most, shift)
		}
		m.entries, m.residues = append(m.entries, row), append(m.residues, make([]uint64, len(row)))
	}
	m.powers = make([]uint64, most+1)
	return m
}

// modulo returns the rows modulo p, which are valid until the next call.
func (m shifted) modulo(p prime) [][]uint64 {
	power := uint64(1)
	for i := range m.powers {
		m.powers[i], power = power, p.reduce(2*power)
	}
	for j, row := range m.entries {
		for i, e := range row {
			m.residues[j][i] = p.mul(p.reduce(uint64(e.mantissa)+uint64(p)), m.powers[e.shift])
		}
	}
	return m.residues
}
