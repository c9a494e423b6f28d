package vector_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

// With t = 1 the safe area of these is [2, 3].
var oneToFour = [][]float64{{1}, {2}, {3}, {4}}

func expectSafe(t *testing.T, points [][]float64, faults int, want bool, x ...float64) {
	t.Helper()
	if got, err := vector.InSafeArea(t.Context(), points, faults, oracle.Rats(x...)); got != want || err != nil {
		t.Errorf("%v in %v, t=%d: got %v, %v", x, points, faults, got, err)
	}
}

// A closed half-space around a safe point holds t+1 inputs. With t, which is the usual
// reading of a t/n-centre, 1 and 4 would pass. Two points have no strict 1/2-centre.
func TestV1DepthIsMoreThanT(t *testing.T) {
	for _, x := range []float64{1, 1.5, 3.5, 4} {
		expectSafe(t, oneToFour, 1, false, x)
	}
	if x, err := vector.SafePoint(t.Context(), [][]float64{{0}, {1}}, 1); !errors.Is(err, vector.ErrEmpty) {
		t.Errorf("got %v, %v", x, err)
	}
}

// Half-lines that leave out fewer than n-t points include x <= 2 and x >= 3, which do not meet.
func TestV2HalfSpacesLeaveOutAtMostT(t *testing.T) {
	for _, x := range []float64{2, 2.5, 3} {
		expectSafe(t, oneToFour, 1, true, x)
	}
}

// Half-spaces that avoid the origin would give [0, 3].
func TestV3TheOriginIsNotSpecial(t *testing.T) {
	expectSafe(t, oneToFour, 1, false, 0)
	for shift := -5.0; shift <= 1; shift++ {
		points := [][]float64{{1 + shift}, {2 + shift}, {3 + shift}, {4 + shift}}
		for x := 0.0; x <= 5; x += 0.5 {
			expectSafe(t, points, 1, 2 <= x && x <= 3, x+shift)
		}
	}
}

func TestV4TheBoundIsTheSynchronousOne(t *testing.T) {
	for _, c := range []struct{ n, d, faults int }{{4, 1, 1}, {4, 2, 1}, {5, 3, 1}, {7, 1, 2}, {13, 3, 3}} {
		if err := try(t, c.n, c.d, c.faults); !errors.Is(err, errCutOff) {
			t.Errorf("%+v: %v", c, err)
		}
		if err := try(t, c.n-1, c.d, c.faults); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("%+v less one node: %v", c, err)
		}
	}
	triangle := [][]float64{{0, 0}, {1, 0}, {0, 1}}
	for faults := 1; faults <= 3; faults++ {
		if x, err := vector.SafePoint(t.Context(), slices.Repeat(triangle, faults), faults); !errors.Is(err, vector.ErrEmpty) {
			t.Errorf("a triangle with %d points at each corner: %v, %v", faults, x, err)
		}
	}
}

// trimmed is the middle of each coordinate's range, without its t least and t greatest.
func trimmed(points [][]float64, t int) (x []float64) {
	for j := range points[0] {
		var values []float64
		for _, p := range points {
			values = append(values, p[j])
		}
		slices.Sort(values)
		x = append(x, (values[t]+values[len(values)-1-t])/2)
	}
	return x
}

func TestV5TrimmingEachCoordinateIsUnsafe(t *testing.T) {
	square := [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}
	expectSafe(t, square, 1, true, 0.5, 0.5)
	expectSafe(t, square, 1, false, 0.25, 0.5)

	inputs := [][]float64{{0, 0}, {2, 2}, {4, 4}, {0, 4}}
	x := trimmed(inputs, 1)
	if !slices.Equal(x, []float64{1, 3}) || oracle.Safe(inputs[:3], 0, oracle.Rats(x...)) {
		t.Errorf("trimming gave %v, and the oracle should refuse [1 3]", x)
	}
	expectSafe(t, inputs[:3], 0, false, x...)
	if _, err := checkRun(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}}, vector.Config{Dimensions: 2}, inputs, nil); err != nil {
		t.Error(err)
	}
}

// The depth is t+1 of (d+1)t+1, all that can be promised, and the order of the points has
// no effect, though it changes the path of the search.
func TestV6ThePointIsExactAndNotRandom(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	points := oracle.Each(13, 3, random.NormFloat64)
	first, err := vector.SafePoint(t.Context(), points, 3)
	if err != nil {
		t.Fatal(err)
	}
	if safe, err := vector.InSafeArea(t.Context(), points, 3, first); !safe {
		t.Errorf("%v is not safe: %v", first, err)
	}
	for range 5 {
		random.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
		if x, err := vector.SafePoint(t.Context(), points, 3); err != nil || oracle.Compare(x, first) != 0 {
			t.Errorf("got %v, %v, and before that %v", x, err, first)
		}
	}
}
