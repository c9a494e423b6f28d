package geometry

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

func seeds(t *testing.T, runs uint64, test func(*rand.Rand)) {
	t.Parallel()
	if testing.Short() {
		runs /= 10
	}
	for seed := uint64(0); seed < runs && !t.Failed(); seed++ {
		test(rand.New(rand.NewPCG(seed, 4)))
	}
}

func find(t *testing.T, points [][]float64, faults int) []*big.Rat {
	t.Helper()
	x, found, err := Find(t.Context(), points, faults)
	if err != nil || found != (x != nil) {
		t.Fatalf("%v, t=%d: %v, found %v, %v", points, faults, x, found, err)
	}
	return x
}

func TestFoundPointsAreSafe(t *testing.T) {
	seeds(t, 400, func(random *rand.Rand) {
		d, faults := 1+random.IntN(3), random.IntN(3)
		n := max(faults+1, Enough(d, faults)+1-random.IntN(4))
		points := oracle.Points(random, n, d)
		switch x := find(t, points, faults); {
		case x == nil && n >= Enough(d, faults):
			t.Errorf("%v, t=%d: nothing found", points, faults)
		case x != nil && !oracle.Safe(points, faults, x):
			t.Errorf("%v, t=%d: %v is not safe", points, faults, x)
		}
	})
}

func TestLeastPointAndEmptinessInThePlane(t *testing.T) {
	seeds(t, 200, func(random *rand.Rand) {
		faults := 1 + random.IntN(3)
		points := oracle.Grid(random, faults+1+random.IntN(min(2*faults+1, 7-faults)), 2)
		got, want := find(t, points, faults), oracle.LeastInPlane(points, faults)
		if (got == nil) != (want == nil) || faults > 1 && oracle.Compare(got, want) != 0 {
			t.Errorf("%v, t=%d: got %v, want %v", points, faults, got, want)
		}
	})
}

// probe returns a point that is likely to be on a boundary, or a hair from one.
func probe(t *testing.T, random *rand.Rand, points [][]float64, faults int) []*big.Rat {
	x := find(t, points, faults)
	if x == nil || random.IntN(2) == 0 {
		x = oracle.Rats(make([]float64, len(points[0]))...)
		parts := 1 + random.Int64N(4)
		for range parts {
			for j, r := range oracle.Rats(points[random.IntN(len(points))]...) {
				x[j].Add(x[j], r.Mul(r, big.NewRat(1, parts)))
			}
		}
	}
	if j := random.IntN(2 * len(x)); j < len(x) {
		x[j].Add(x[j], big.NewRat(2*random.Int64N(2)-1, math.MaxInt64))
	}
	return x
}

// checkMethods returns the answer of both tests of membership, which must be the same.
func checkMethods(t *testing.T, floats [][]float64, faults int, x []*big.Rat) (inside bool) {
	t.Helper()
	var answers []bool
	for _, method := range []func(context.Context, []vec, int, vec) (bool, error){survivesCuts, survivesRemovals} {
		points, _ := fromFloats(t.Context(), floats)
		p, _ := fromRats(t.Context(), x)
		inside, err := method(t.Context(), points, faults, p)
		if err != nil {
			t.Fatal(err)
		}
		answers = append(answers, inside)
	}
	if answers[0] != answers[1] {
		t.Errorf("%v in %v, t=%d: cuts say %v, and removals %v", x, floats, faults, answers[0], answers[1])
	}
	return answers[0]
}

func TestMembershipMatchesTheDefinition(t *testing.T) {
	seeds(t, 1000, func(random *rand.Rand) {
		points := oracle.Points(random, 1+random.IntN(8), 1+random.IntN(3))
		faults := random.IntN(min(len(points), 3))
		x := probe(t, random, points, faults)
		if got := checkMethods(t, points, faults, x); got != oracle.Safe(points, faults, x) {
			t.Errorf("%v in %v, t=%d: got %v", x, points, faults, got)
		}
	})
}

func TestMethodsAgreeBeyondTheOraclesReach(t *testing.T) {
	sizes := [][2]int{{1, 7}, {2, 4}, {3, 3}, {4, 2}, {5, 2}, {9, 1}}
	seeds(t, 60, func(random *rand.Rand) {
		size := sizes[random.IntN(len(sizes))]
		d, faults := size[0], size[1]
		points := oracle.Grid(random, Enough(d, faults), d)
		if x := find(t, points, faults); !checkMethods(t, points, faults, x) {
			t.Errorf("%v, t=%d: %v is not safe", points, faults, x)
		}
		checkMethods(t, points, faults, probe(t, random, points, faults))
	})
}

func TestExtremeFloats(t *testing.T) {
	seeds(t, 30, func(random *rand.Rand) {
		d, faults := 1+random.IntN(3), 1+random.IntN(2)
		points := oracle.Each(Enough(d, faults), d, func() float64 { return oracle.Extreme(random) })
		if x := find(t, points, faults); !checkMethods(t, points, faults, x) {
			t.Errorf("%v, t=%d: %v is not safe", points, faults, x)
		}
		if x := find(t, points, 0); oracle.Compare(x, oracle.Rats(points[0]...)) != 0 {
			t.Errorf("%v became %v", points[0], x)
		}
	})
}

// The primes are public, so a faulty node can make a minor a multiple of one. Here the
// first two points are equal modulo the first prime, or the second, on some coordinates.
func TestUnluckyPrimes(t *testing.T) {
	if !new(big.Int).SetUint64(uint64(firstPrime)).ProbablyPrime(0) {
		t.Fatalf("%d is not prime", firstPrime)
	}
	for _, p := range []prime{firstPrime, firstPrime.next()} {
		a, b := float64(1<<63-uint64(p)), float64(1<<63)
		for _, points := range [][][]float64{
			{{a}, {b}, {1000}},
			{{a, 0}, {b, 0}, {1000, 1}, {1000, -1}},
			{{a, 0}, {b, 1}, {1000, 5}, {1000, -3}},
		} {
			if x := find(t, points, 1); x == nil || !oracle.Safe(points, 1, x) {
				t.Errorf("%v: %v is not safe", points, x)
			}
		}
		if x := find(t, [][]float64{{a}, {b}}, 1); x != nil {
			t.Errorf("two points that are equal modulo %d gave %v", p, x)
		}
	}
}

func TestCostsDoNotWrapAround(t *testing.T) {
	for _, s := range [][3]int{{math.MaxInt32, 1, math.MaxInt32 - 1}, {math.MaxInt32, math.MaxInt32, 1}, {1 << 20, 1 << 10, 2}, {128, 62, 2}} {
		if CanFind(s[0], s[1], s[2]) {
			t.Errorf("n, d, t = %v is within the budget", s)
		}
	}
}
