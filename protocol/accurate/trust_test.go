package accurate

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
)

func TestFavoursAgainstPlainFractions(t *testing.T) {
	random, ties := rand.New(rand.NewPCG(1, 2)), 0
	for range 5000 {
		n := 1 + random.IntN(8)
		initial := make([]uint64, n)
		simtest.Weigh(random, initial, 3)
		tr, err := newTrust(n, initial, simtest.Pick(random, 0, 0.5, 0.5, 0.75, 0.999999, 0.000001))
		if err != nil {
			t.Fatal(err)
		}
		var yes nodes.Set
		sum := new(big.Rat)
		for i := range n {
			tr.penalties[i] = simtest.Pick[int64](random, 0, 0, 1, 2, 3, 200, 201)
			power := big.NewInt(tr.penalties[i])
			term := new(big.Rat).SetFrac(new(big.Int).Exp(tr.kept.Num(), power, nil), new(big.Int).Exp(tr.kept.Denom(), power, nil))
			if term.Mul(term, new(big.Rat).SetUint64(initial[i])); random.IntN(2) == 0 {
				yes.Add(i)
			} else {
				term.Neg(term)
			}
			sum.Add(sum, term)
		}
		if sum.Sign() == 0 {
			ties++
		}
		if tr.favours(yes) != (sum.Sign() > 0) {
			t.Fatalf("%+v, with %v for yes: the sum has sign %d", tr, yes.List(), sum.Sign())
		}
	}
	if ties < 10 {
		t.Errorf("only %d ties were tried", ties)
	}
}

// A float64 would be 0 after about a thousand halvings.
func TestA5TrustNeverReachesZero(t *testing.T) {
	tr, err := newTrust(4, []uint64{10, 9, 1, 1}, 0.1)
	if err != nil {
		t.Fatal(err)
	}
	const far = math.MaxInt64 / 2
	// 10 * 0.9 is exactly 9, so the first two tie, and the last two decide.
	tr.penalties = []int64{far/2 + 1, far / 2, far, far + 1}
	if !tr.favours(nodes.Of(0, 2)) || tr.favours(nodes.Of(0, 3)) || !tr.favours(nodes.Of(0, 1)) || !slices.Equal(tr.shares(), []float64{0.5, 0.5, 0, 0}) {
		t.Errorf("shares %v", tr.shares())
	}
	if tr.penalties[3] = far; tr.favours(nodes.Of(0, 2)) || tr.favours(nodes.Of(1, 3)) {
		t.Error("a tie is no")
	}
}

func TestANodeWithNoTrustDoesNotSetTheScale(t *testing.T) {
	tr, err := newTrust(3, []uint64{0, 1, 3}, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	tr.penalties = []int64{0, 5000, 5000}
	if got := tr.shares(); !slices.Equal(got, []float64{0, 0.25, 0.75}) {
		t.Errorf("got %v", got)
	}
}
