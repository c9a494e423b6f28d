package geometry

import (
	"context"
	"crypto/sha256"
	"math/big"
	"math/rand/v2"
	"slices"
)

// least returns the lexicographically least point of the safe area, or nil if it has none.
func least(ctx context.Context, points []vec, t int) (vec, error) {
	f, err := span(ctx, points)
	if err != nil {
		return nil, err
	}
	var cuts []vec
	if err := eachCut(ctx, f.points, t, func(h vec) bool { cuts = append(cuts, h); return true }); err != nil {
		return nil, err
	}
	shuffle(cuts, points)

	// Few cuts are ever found to exclude the apex. Those are kept satisfied, so that the
	// whole list is gone through only a few times.
	c := coneUnder(f.points)
	var binding []vec
	for i, held := 0, 0; held < len(cuts); i, held = (i+1)%len(cuts), held+1 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !c.outside(cuts[i]) {
			continue
		}
		binding, held = slices.Insert(binding, 0, cuts[i]), 0
		for j := 0; j >= 0; j = slices.IndexFunc(binding, c.outside) {
			if ok, err := c.cut(ctx, binding[j]); !ok {
				return nil, err
			}
		}
	}
	return f.lift(ctx, c.rows[0])
}

// shuffle orders the cuts by a hash of the points, so that whoever chooses some of those
// cannot choose a long path for the search. The order has no effect on where it ends.
func shuffle(cuts, points []vec) {
	var text []byte
	for _, p := range points {
		for _, x := range p {
			text = append(x.Append(text, 16), ' ')
		}
	}
	random := rand.New(rand.NewChaCha8(sha256.Sum256(text)))
	random.Shuffle(len(cuts), func(i, j int) { cuts[i], cuts[j] = cuts[j], cuts[i] })
}

// A cone is the state of the lexicographic dual simplex method: an intersection of d
// half-spaces, each of which holds the safe area. Row 0 is its apex and the others are its
// edges. Those are lexicographically positive, so the apex is its least point.
type cone struct {
	matrix
	scratch
}

// coneUnder returns an orthant that holds the points.
func coneUnder(points []vec) *cone {
	c := &cone{matrix: identity(len(points[0]))}
	width := 0
	for _, p := range points {
		width = max(width, p.bits()-p[0].BitLen()+1)
	}
	for _, x := range c.rows[0][1:] {
		x.Lsh(big.NewInt(-1), uint(width))
	}
	return c
}

func (c *cone) outside(h vec) bool { return c.dot(h, c.rows[0]).Sign() < 0 }

// cut moves the apex, which is outside h, to the least point of the cone that is inside, if
// there is one. The apex only ever rises, so the method cannot cycle.
func (c *cone) cut(ctx context.Context, h vec) (ok bool, err error) {
	slopes, best := c.apply(h), 0
	for i := 1; i < len(slopes); i++ {
		if slopes[i].Sign() > 0 && (best == 0 || slices.CompareFunc(c.rows[i], c.rows[best], func(a, b *big.Int) int {
			return c.compare(a, slopes[i], b, slopes[best])
		}) < 0) {
			best = i
		}
	}
	if best == 0 {
		return false, nil
	}
	c.matrix, err = c.pivot(ctx, best, slopes)
	return err == nil, err
}
