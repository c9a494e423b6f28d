// Package oracle is for tests. It has the safe area by its definition, in plain fractions
// and by brute force, and points that are hard to get right. It shares no code with what
// it checks.
package oracle

import (
	"math/big"
	"math/bits"
	"slices"
)

// Rats returns x as fractions.
func Rats(x ...float64) []*big.Rat {
	rats := make([]*big.Rat, len(x))
	for i, f := range x {
		rats[i] = new(big.Rat).SetFloat64(f)
	}
	return rats
}

// Compare orders points lexicographically.
func Compare(a, b []*big.Rat) int { return slices.CompareFunc(a, b, (*big.Rat).Cmp) }

// Safe reports whether x is in the hull of every set of all but t of the points. By
// Carathéodory's theorem, that is whether each such set has a simplex that holds x.
func Safe(points [][]float64, t int, x []*big.Rat) bool {
	n, tried := len(points), map[uint]bool{}
	inHull := func(set uint) bool {
		for part := set; part > 0; part = (part - 1) & set {
			if bits.OnesCount(part) > len(x)+1 {
				continue
			}
			if _, ok := tried[part]; !ok {
				tried[part] = inSimplex(points, part, x)
			}
			if tried[part] {
				return true
			}
		}
		return false
	}
	for set := range uint(1) << n {
		if bits.OnesCount(set) == n-t && !inHull(set) {
			return false
		}
	}
	return true
}

func inSimplex(points [][]float64, corners uint, x []*big.Rat) bool {
	rows := make([][]*big.Rat, len(x)+1)
	for i, p := range points {
		if corners>>i&1 != 0 {
			for j, r := range Rats(append([]float64{1}, p...)...) {
				rows[j] = append(rows[j], r)
			}
		}
	}
	for j, r := range append(Rats(1), x...) {
		rows[j] = append(rows[j], new(big.Rat).Set(r))
	}
	weights := solve(rows)
	return weights != nil && !slices.ContainsFunc(weights, func(w *big.Rat) bool { return w.Sign() < 0 })
}

// solve returns the only solution of equations whose last column is the right side, or nil.
// It overwrites them.
func solve(rows [][]*big.Rat) (solution []*big.Rat) {
	unknowns := len(rows[0]) - 1
	for k := range unknowns + 1 {
		r := slices.IndexFunc(rows[k:], func(row []*big.Rat) bool { return row[k].Sign() != 0 })
		if (r < 0) != (k == unknowns) {
			return nil
		}
		if r < 0 {
			break
		}
		rows[k], rows[k+r] = rows[k+r], rows[k]
		for i, row := range rows {
			if i != k {
				factor := new(big.Rat).Quo(row[k], rows[k][k])
				for j := k; j <= unknowns; j++ {
					row[j].Sub(row[j], new(big.Rat).Mul(factor, rows[k][j]))
				}
			}
		}
	}
	for k, row := range rows[:unknowns] {
		solution = append(solution, new(big.Rat).Quo(row[unknowns], row[k]))
	}
	return solution
}

// LeastInPlane returns the lexicographically least point of the safe area of small whole
// points in the plane, or nil. It is one of them, or where two lines through them cross.
func LeastInPlane(points [][]float64, t int) []*big.Rat {
	var candidates [][]*big.Rat
	var lines [][]float64
	for i, p := range points {
		candidates = append(candidates, Rats(p...))
		for _, q := range points[:i] {
			line := []float64{q[1] - p[1], p[0] - q[0], p[0]*q[1] - p[1]*q[0]}
			for _, other := range lines {
				if x := solve([][]*big.Rat{Rats(line...), Rats(other...)}); x != nil {
					candidates = append(candidates, x)
				}
			}
			lines = append(lines, line)
		}
	}
	slices.SortFunc(candidates, Compare)
	for _, x := range slices.CompactFunc(candidates, func(a, b []*big.Rat) bool { return Compare(a, b) == 0 }) {
		if Safe(points, t, x) {
			return x
		}
	}
	return nil
}
