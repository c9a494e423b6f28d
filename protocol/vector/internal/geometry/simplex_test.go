package geometry

import (
	"context"
	"errors"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

func integers(list ...int64) (v vec) {
	for _, x := range list {
		v = append(v, big.NewInt(x))
	}
	return v
}

// The two tests below are the halves of Bland's rule, without which the search may never end.
func TestTheLowestCornerOfTheLeastRatioLeaves(t *testing.T) {
	s := simplex{flat: &flat{corners: []int{0, 1, 5, 3, 4, 2}}, weights: integers(0, 1, 2, 4, 6, 9)}
	if row := s.leastRatio(integers(0, -1, 1, 2, 3, 1)); row != 3 {
		t.Errorf("row %d leaves", row)
	}
}

func TestAfterAStallTheFirstPointEnters(t *testing.T) {
	points := []vec{integers(1, 1), integers(1, 3), integers(1, 2), integers(1, -4)}
	s := simplex{flat: &flat{points: points, inverse: identity(2)}}
	if first, steepest := s.entering(1, true), s.entering(1, false); first != 0 || steepest != 1 {
		t.Errorf("point %d enters after a stall, and otherwise point %d", first, steepest)
	}
}

// x is between two of the points, so the search must end with just those, whichever have left before.
func TestEveryMidpointIsEnclosed(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for range 100 {
		floats := oracle.Each(8, 3, func() float64 { return float64(random.IntN(100)) })
		points, err := fromFloats(t.Context(), floats)
		if err != nil {
			t.Fatal(err)
		}
		for i := range points {
			x, _ := combine(t.Context(), integers(1, 1), []vec{points[0], points[i]})
			if corners, err := enclose(t.Context(), points, x); err != nil || len(corners) == 0 {
				t.Fatalf("%v: the midpoint of points 0 and %d is outside (error %v)", floats, i, err)
			}
		}
	}
}

func TestEncloseStopsWhereverItIsCancelled(t *testing.T) {
	points := []vec{integers(1, 0, 0), integers(1, 1, 0), integers(1, 0, 1), integers(1, 9, 1), integers(1, 1, 9)}
	for looks := 0; ; looks++ {
		corners, err := enclose(simtest.Countdown(t.Context(), looks), points, integers(1, 4, 4))
		if err == nil && len(corners) > 0 {
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d looks: %v, %v", looks, corners, err)
		}
	}
}

func TestACutAlongAnEdgeCanEmptyACone(t *testing.T) {
	c := &cone{matrix: identity(3)}
	if ok, err := c.cut(t.Context(), integers(-1, 0, -1)); ok || err != nil {
		t.Errorf("got %v, %v", ok, err)
	}
}

// A Hadamard matrix of order 8 with entries of 255 has the determinant 8^4 * 255^8, of 76 bits.
func TestTheBoundOnMinorsHoldsForAHadamardMatrix(t *testing.T) {
	rows := make([]vec, 8)
	for i := range rows {
		for j := range rows {
			sign := 1 - 2*(bits.OnesCount(uint(i&j))%2)
			rows[i] = append(rows[i], big.NewInt(int64(255*sign)))
		}
	}
	if bound := minorBits(rows); bound < 76 {
		t.Errorf("a bound of %d bits", bound)
	}
}
