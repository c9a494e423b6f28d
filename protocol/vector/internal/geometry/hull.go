package geometry

import (
	"context"
	"slices"
)

// survivesRemovals reports whether x is in the safe area, by the definition. To leave x
// outside the hull one must remove a corner of any simplex that holds it, so only those
// are tried: about (d+1)^t hulls.
func survivesRemovals(ctx context.Context, points []vec, t int, x vec) (bool, error) {
	corners, err := enclose(ctx, points, x)
	if len(corners) == 0 || t == 0 {
		return len(corners) > 0, err
	}
	for _, i := range corners {
		if ok, err := survivesRemovals(ctx, slices.Concat(points[:i], points[i+1:]), t-1, x); !ok {
			return false, err
		}
	}
	return true, nil
}

// enclose returns the corners of a simplex of the points that holds x, or none if x is
// outside their hull.
//
// It is the simplex method. x is a sum of the flat's corners, some with negative weights.
// Taking a multiple of their centre away as well, as one more corner, makes all weights
// positive or 0. Then corners are exchanged to bring that multiple down to 0.
func enclose(ctx context.Context, points []vec, x vec) ([]int, error) {
	f, err := span(ctx, points)
	if err != nil {
		return nil, err
	}
	if ok, err := f.holds(ctx, x); !ok {
		return nil, err
	}
	x = f.project(x)
	s := simplex{flat: f, weights: f.inverse.apply(x)}

	// A corner's share is its weight times its w, a power of two. The centre has equal shares.
	centre, widest := zeros(len(f.corners)), 0
	for _, p := range f.whole {
		widest = max(widest, p[0].BitLen())
	}
	for i, p := range f.whole {
		centre[i].Lsh(f.inverse.det, uint(widest-p[0].BitLen()))
	}
	extra := s.leastRatio(centre)
	if s.weights[extra].Sign() < 0 {
		err = s.exchange(ctx, extra, -1, centre.negated())
	}
	for stalled := false; err == nil && s.corners[extra] < 0 && s.weights[extra].Sign() > 0; {
		entering := s.entering(extra, stalled)
		if entering < 0 {
			return nil, nil
		}
		column := s.inverse.apply(s.points[entering])
		leaving := s.leastRatio(column)
		stalled = s.weights[leaving].Sign() == 0
		err = s.exchange(ctx, leaving, entering, column)
	}
	if err != nil {
		return nil, err
	}
	var corners []int
	for r, i := range s.corners {
		if s.weights[r].Sign() > 0 {
			corners = append(corners, i)
		}
	}
	return corners, nil
}

// A simplex is a flat whose corners and inverse change. Corner -1 is the extra one.
type simplex struct {
	*flat
	weights vec // of each corner in x, over inverse.det
	scratch
}

// entering returns a point that lowers the weight of the given row, or -1. It is the one
// that does so fastest; but after a step of no length the first, which is Bland's rule
// against cycling.
func (s *simplex) entering(row int, stalled bool) int {
	slopes, best := matrix{rows: s.points}.apply(s.inverse.rows[row]), -1
	for i, slope := range slopes {
		if slope.Sign() > 0 && (best < 0 || !stalled && s.compare(slope, s.points[i][0], slopes[best], s.points[best][0]) > 0) {
			best = i
		}
	}
	return best
}

// leastRatio returns the row with the least weight over column, among those where that is
// positive. The lowest corner wins a tie.
func (s *simplex) leastRatio(column vec) int {
	best := -1
	for r, x := range column {
		if x.Sign() <= 0 {
			continue
		}
		order := -1
		if best >= 0 {
			order = s.compare(s.weights[r], x, s.weights[best], column[best])
		}
		if order < 0 || order == 0 && s.corners[r] < s.corners[best] {
			best = r
		}
	}
	return best
}

// exchange makes the point with these coordinates the corner of row r.
func (s *simplex) exchange(ctx context.Context, r, point int, column vec) error {
	both := matrix{make([]vec, len(column)), s.inverse.det}
	for i, row := range s.inverse.rows {
		both.rows[i] = slices.Concat(s.weights[i:i+1], row)
	}
	both, err := both.pivot(ctx, r, column)
	if err != nil {
		return err
	}
	s.corners[r], s.inverse.det = point, both.det
	for i, row := range both.rows {
		s.weights[i], s.inverse.rows[i] = row[0], row[1:]
	}
	return nil
}
