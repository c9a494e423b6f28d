package geometry

import "context"

// eachCut gives yield, until it returns false, every half-space that leaves out at most t
// of the points and whose boundary is spanned by some of them. The points have full dimension.
//
// Their intersection is the safe area. Each holds the hull of some n-t points; and each
// such hull is an intersection of them, as a facet of one that is flat can be filled out
// to a hyperplane with other points.
func eachCut(ctx context.Context, points []vec, t int, yield func(vec) bool) error {
	c := cutSearch{points: points, t: t, yield: yield}
	return c.extend(ctx, identity(len(points[0])), 0)
}

// A cutSearch tries each hyperplane through enough of the points.
type cutSearch struct {
	points []vec
	t      int
	yield  func(vec) bool
	done   bool // yield has asked for no more
	scratch
}

// extend chooses the rest of a boundary's points, from the given one on. The rows of
// through span the hyperplanes through those chosen so far.
func (c *cutSearch) extend(ctx context.Context, through matrix, from int) error {
	missing := len(through.rows) - 1
	if missing == 0 {
		c.offer(through.rows[0])
		return nil
	}
	for i := from; i+missing <= len(c.points) && !c.done; i++ {
		column := through.apply(c.points[i])
		r := column.firstNonzero()
		if r < 0 {
			continue
		}
		next, err := through.eliminate(ctx, r, column)
		if err != nil {
			return err
		}
		if err := c.extend(ctx, next, i+1); err != nil {
			return err
		}
	}
	return nil
}

// offer yields those sides of a hyperplane that are cuts.
func (c *cutSearch) offer(h vec) {
	above, below := 0, 0
	for _, p := range c.points {
		switch c.dot(h, p).Sign() {
		case 1:
			above++
		case -1:
			below++
		}
		if min(above, below) > c.t {
			return
		}
	}
	c.done = below <= c.t && !c.yield(h) || above <= c.t && !c.yield(h.negated())
}

// survivesCuts reports whether x is in the safe area, in a time that does not grow with t.
func survivesCuts(ctx context.Context, points []vec, t int, x vec) (bool, error) {
	f, err := span(ctx, points)
	if err != nil {
		return false, err
	}
	inside, err := f.holds(ctx, x)
	if !inside {
		return false, err
	}
	var s scratch
	x = f.project(x)
	err = eachCut(ctx, f.points, t, func(h vec) bool {
		inside = s.dot(h, x).Sign() >= 0
		return inside
	})
	return inside && err == nil, err
}
