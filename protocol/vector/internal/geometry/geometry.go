// Package geometry finds and tests points of a safe area, in integers alone.
//
// The safe area of n points is what the hulls of all n-t of them have in common. Callers
// give at least t+1 points, of one positive length and with finite coordinates.
package geometry

import (
	"context"
	"math/big"
)

// Enough returns how many points always have a safe area, by Tverberg's theorem. More
// points only make it larger.
func Enough(d, t int) int { return int(min(sum(product(cost(d)+1, cost(t)), 1), 1<<31-1)) }

// Find returns a point of the safe area, unless that is empty. It uses the first [Enough]
// points. Nodes must agree on its choice, so to change that is to change the protocol:
//
//   - for t = 0, the first point;
//   - for t = 1, the Radon point of the shortest prefix that is affinely dependent;
//   - otherwise the lexicographically least.
func Find(ctx context.Context, floats [][]float64, t int) (x []*big.Rat, found bool, err error) {
	points, err := fromFloats(ctx, floats[:min(len(floats), Enough(len(floats[0]), t))])
	if err != nil {
		return nil, false, err
	}
	var p vec
	switch t {
	case 0:
		p = points[0]
	case 1:
		p, err = radon(ctx, points)
	default:
		p, err = least(ctx, points, t)
	}
	if p == nil || err != nil {
		return nil, false, err
	}
	x, err = p.rats(ctx)
	return x, err == nil, err
}

// Contains reports whether x is in the safe area, by the cheaper of two methods. If both
// cost too much, the error is [ErrOverBudget].
func Contains(ctx context.Context, floats [][]float64, t int, x []*big.Rat) (bool, error) {
	points, err := fromFloats(ctx, floats)
	if err != nil {
		return false, err
	}
	p, err := fromRats(ctx, x)
	if err != nil {
		return false, err
	}
	s := sizeOf(points)
	switch removing, cutting := s.removals(t, p.words()), s.cuts(p.words()); {
	case min(removing, cutting) > budget:
		return false, ErrOverBudget
	case removing <= cutting:
		return survivesRemovals(ctx, points, t, p)
	default:
		return survivesCuts(ctx, points, t, p)
	}
}
