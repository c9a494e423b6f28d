package vector_test

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

func TestBadPoints(t *testing.T) {
	for name, c := range map[string]struct {
		points [][]float64
		t      int
	}{
		"none":           {nil, 0},
		"no coordinates": {[][]float64{{}}, 0},
		"ragged":         {[][]float64{{1}, {1, 2}}, 0},
		"NaN, not used":  {[][]float64{{1}, {math.NaN()}}, 0},
		"infinity":       {[][]float64{{math.Inf(1)}}, 0},
		"negative t":     {[][]float64{{1}}, -1},
		"all left out":   {[][]float64{{1}, {1}}, 2},
	} {
		if x, err := vector.SafePoint(t.Context(), c.points, c.t); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("SafePoint, %s: %v, %v", name, x, err)
		}
		if safe, err := vector.InSafeArea(t.Context(), c.points, c.t, oracle.Rats(1)); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("InSafeArea, %s: %v, %v", name, safe, err)
		}
	}
	for _, x := range [][]*big.Rat{nil, {nil}, oracle.Rats(1, 1)} {
		if safe, err := vector.InSafeArea(t.Context(), [][]float64{{1}}, 0, x); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("x = %v: %v, %v", x, safe, err)
		}
	}
}

func TestCostlyGeometryIsRefused(t *testing.T) {
	points := oracle.Each(128, 10, rand.New(rand.NewPCG(8, 8)).NormFloat64)
	if x, err := vector.SafePoint(t.Context(), points, 11); !errors.Is(err, vector.ErrTooCostly) {
		t.Errorf("SafePoint: %v, %v", x, err)
	}
	origin := oracle.Rats(make([]float64, 10)...)
	if safe, err := vector.InSafeArea(t.Context(), points, 11, origin); !errors.Is(err, vector.ErrTooCostly) {
		t.Errorf("InSafeArea: %v, %v", safe, err)
	}
	if safe, err := vector.InSafeArea(t.Context(), points, 0, origin); !safe {
		t.Errorf("the hull alone: %v, %v", safe, err)
	}
	origin[0].SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), 1<<22))
	if _, err := vector.InSafeArea(t.Context(), points, 0, origin); !errors.Is(err, vector.ErrTooCostly) {
		t.Errorf("a denominator of 2^22 bits: %v", err)
	}
}

func TestRoundingCanLeaveTheHull(t *testing.T) {
	points := [][]float64{{0, 0}, {3, 1}, {1, -1}, {1, 1}}
	x, err := vector.SafePoint(t.Context(), points, 1)
	if err != nil || oracle.Compare(x, []*big.Rat{big.NewRat(1, 1), big.NewRat(1, 3)}) != 0 {
		t.Fatalf("got %v, %v", x, err)
	}
	if safe, err := vector.InSafeArea(t.Context(), points, 1, oracle.Rats(1, 1.0/3)); safe || err != nil {
		t.Errorf("the rounded point: %v, %v", safe, err)
	}
}

// checkCancels cancels call at each of the points where it looks at its context.
func checkCancels(t *testing.T, call func(context.Context) error) {
	t.Helper()
	for looks := 0; ; looks++ {
		ctx := simtest.Countdown(t.Context(), looks)
		switch err := call(ctx); {
		case err == nil && looks < 10:
			t.Fatalf("it looked only %d times", looks)
		case err == nil:
			return
		case !errors.Is(err, context.Canceled):
			t.Fatalf("cancelled after %d looks: %v", looks, err)
		}
	}
}

func TestGeometryStopsWhereverItIsCancelled(t *testing.T) {
	points := [][]float64{{0, 0, 1}, {6, 0, 1}, {0, 6, 1}, {5, 5, 1}, {1, 2, 1}, {3, 1, 1}, {2, 4, 1}}
	for faults := 1; faults <= 2; faults++ {
		var x []*big.Rat
		checkCancels(t, func(ctx context.Context) (err error) {
			x, err = vector.SafePoint(ctx, points, faults)
			return err
		})
		checkCancels(t, func(ctx context.Context) error {
			safe, err := vector.InSafeArea(ctx, points, faults-1, x)
			if safe != (err == nil) {
				t.Errorf("t=%d: got %v, %v", faults-1, safe, err)
			}
			return err
		})
	}
}
