package geometry

import (
	"context"
	"math/big"
	"slices"
)

// A flat is the affine hull of some points. Seen along its axes alone they have full
// dimension, so the searches need no case for points that are collinear or coplanar.
type flat struct {
	axes    []int  // the first coordinates that fix a point of the flat, ascending from w
	points  []vec  // on those axes
	corners []int  // as many points, which span it
	whole   []vec  // those corners, on all axes
	inverse matrix // of the corners on the axes
}

func span(ctx context.Context, points []vec) (*flat, error) {
	axes, corners, err := rankProfile(ctx, points)
	if err != nil {
		return nil, err
	}
	f := &flat{axes: axes, corners: make([]int, len(axes)), whole: make([]vec, len(axes)), inverse: identity(len(axes))}
	for _, p := range points {
		f.points = append(f.points, f.project(p))
	}
	for _, i := range corners {
		column, r := f.inverse.apply(f.points[i]), 0
		for f.whole[r] != nil || column[r].Sign() == 0 {
			r++
		}
		f.corners[r], f.whole[r] = i, points[i]
		f.inverse, err = f.inverse.pivot(ctx, r, column)
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}

// rankProfile returns the coordinates, and the points, that are independent of those before them.
func rankProfile(ctx context.Context, points []vec) (axes, corners []int, err error) {
	m := matrix{make([]vec, len(points[0])), big.NewInt(1)}
	left := make([]int, len(m.rows)) // the coordinate that each row stands for
	for j := range m.rows {
		left[j], m.rows[j] = j, make(vec, len(points))
		for i, p := range points {
			m.rows[j][i] = p[j]
		}
	}
	for i := range points {
		column := make(vec, len(m.rows))
		for j, row := range m.rows {
			column[j], m.rows[j] = row[0], row[1:]
		}
		r := column.firstNonzero()
		if r < 0 {
			continue
		}
		axes, corners = append(axes, left[r]), append(corners, i)
		left = slices.Delete(left, r, r+1)
		m, err = m.eliminate(ctx, r, column)
		if err != nil {
			return nil, nil, err
		}
	}
	slices.Sort(axes)
	return axes, corners, nil
}

func (f *flat) project(p vec) vec {
	q := make(vec, len(f.axes))
	for i, axis := range f.axes {
		q[i] = p[axis]
	}
	return q
}

// lift returns the point of the flat that projects to q.
func (f *flat) lift(ctx context.Context, q vec) (vec, error) {
	if len(q) == len(f.whole[0]) {
		return q, nil
	}
	return combine(ctx, f.inverse.apply(q), f.whole)
}

func (f *flat) holds(ctx context.Context, p vec) (bool, error) {
	lifted, err := f.lift(ctx, f.project(p))
	if err != nil {
		return false, err
	}
	var s scratch
	for i := range p {
		if err := ctx.Err(); err != nil || s.compare(p[i], p[0], lifted[i], lifted[0]) != 0 {
			return false, err
		}
	}
	return true, nil
}
