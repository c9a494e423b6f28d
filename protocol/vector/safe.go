package vector

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/vector/internal/geometry"
)

// SafePoint returns a point of the safe area: one that is in the convex hull of the points
// whichever t of them are left out. Equal points count separately. Here t is literal, from
// 0 to len(points)-1. The same arguments give the same point on every machine.
//
// More than (d+1)t points always have one, and only the first (d+1)t+1 are used. With fewer
// the error may be [ErrEmpty]. [ErrTooCostly] comes at once, and depends only on t and on the
// number and length of the points.
func SafePoint(ctx context.Context, points [][]float64, t int) ([]*big.Rat, error) {
	if err := checkPoints(points, t); err != nil {
		return nil, err
	}
	n, d := len(points), len(points[0])
	if err := checkCost(n, d, t); err != nil {
		return nil, err
	}
	x, found, err := geometry.Find(ctx, points, t)
	if err == nil && !found {
		err = fmt.Errorf("%w: %d points with d = %d and t = %d; %d always have one", ErrEmpty, n, d, t, geometry.Enough(d, t))
	}
	return x, err
}

// InSafeArea reports whether x is in the safe area of the points, as [SafePoint] defines it,
// boundary included. With t = 0 that is their convex hull.
//
// It looks at all the points, so it can cost more than SafePoint. [ErrTooCostly] comes
// before the search, and depends also on how many bits the coordinates span.
func InSafeArea(ctx context.Context, points [][]float64, t int, x []*big.Rat) (bool, error) {
	if err := checkPoints(points, t); err != nil {
		return false, err
	}
	n, d := len(points), len(points[0])
	if len(x) != d {
		return false, fmt.Errorf("%w: x has %d coordinates, want %d", protocol.ErrConfig, len(x), d)
	}
	if i := slices.Index(x, nil); i >= 0 {
		return false, fmt.Errorf("%w: coordinate %d of x is nil", protocol.ErrConfig, i)
	}
	inside, err := geometry.Contains(ctx, points, t, x)
	if errors.Is(err, geometry.ErrOverBudget) {
		err = fmt.Errorf("%w: exact arithmetic on these %d points with d = %d and t = %d could take minutes; lower one of the three, or use numbers of fewer bits",
			ErrTooCostly, n, d, t)
	}
	return inside, err
}

func checkPoints(points [][]float64, t int) error {
	switch {
	case len(points) == 0 || len(points[0]) == 0:
		return fmt.Errorf("%w: no points, or no coordinates", protocol.ErrConfig)
	case t < 0 || t >= len(points):
		return fmt.Errorf("%w: t = %d, want 0 to %d for %d points", protocol.ErrConfig, t, len(points)-1, len(points))
	}
	for i, p := range points {
		if err := checkVector(p, len(points[0])); err != nil {
			return fmt.Errorf("point %d: %w", i, err)
		}
	}
	return nil
}

func checkVector(v []float64, d int) error {
	if len(v) != d {
		return fmt.Errorf("%w: %d coordinates, want %d", protocol.ErrConfig, len(v), d)
	}
	if i := slices.IndexFunc(v, notFinite); i >= 0 {
		return fmt.Errorf("%w: coordinate %d is %v", protocol.ErrConfig, i, v[i])
	}
	return nil
}
