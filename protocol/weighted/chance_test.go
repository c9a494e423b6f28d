package weighted_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/weighted"
)

// everySubset sums the chances of those that weigh more than the bound.
func everySubset(weights []uint64, chances []float64, bound int64) float64 {
	if bound < 0 {
		return 1
	}
	if len(weights) == 0 {
		return 0
	}
	return chances[0]*everySubset(weights[1:], chances[1:], bound-int64(weights[0])) + (1-chances[0])*everySubset(weights[1:], chances[1:], bound)
}

func randomCase(random *rand.Rand, n int, most uint64) (cfg weighted.Config, chances []float64, total int64) {
	for i := range n {
		cfg.Weights, chances = append(cfg.Weights, random.Uint64N(most)+uint64(1-min(i, 1))), append(chances, min(random.Float64()*1.1, 1))
		total += int64(cfg.Weights[i])
	}
	return cfg, chances, total
}

func TestFailureChanceAgainstEverySubset(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		cfg, chances, total := randomCase(random, 1+random.IntN(10), 1<<(1+random.IntN(40)))
		king, kingErr := cfg.KingFailureChance(chances)
		queen, queenErr := cfg.QueenFailureChance(chances)
		if off := math.Abs(king-everySubset(cfg.Weights, chances, (total-1)/3)) + math.Abs(queen-everySubset(cfg.Weights, chances, (total-1)/4)); off > 1e-12 ||
			kingErr != nil || queenErr != nil {
			t.Fatalf("%v, %v: got %v and %v (errors %v, %v)", cfg.Weights, chances, king, queen, kingErr, queenErr)
		}
	}
}

func TestFailureChanceWithTooManySumsErrsHigh(t *testing.T) {
	if testing.Short() {
		t.Skip("the reference takes millions of subsets")
	}
	cfg, chances, total := randomCase(rand.New(rand.NewPCG(3, 4)), 26, 1<<40)
	bound := (total - 1) / 3
	got, err := cfg.KingFailureChance(chances)
	if low, high := everySubset(cfg.Weights, chances, bound), everySubset(cfg.Weights, chances, bound-bound/1000); err != nil || got <= low || got > high {
		t.Errorf("got %v, want above %v and at most %v (error %v)", got, low, high, err)
	}
}

func TestASmallChanceKeepsItsDigits(t *testing.T) {
	// Exactly a third is too much, so two of six fail it.
	got, err := equal(6).KingFailureChance(slices.Repeat([]float64{1e-20}, 6))
	if err != nil || math.Abs(got/15e-40-1) > 1e-9 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadChances(t *testing.T) {
	for _, chances := range [][]float64{nil, {0.1}, {0.1, -0.1}, {1.5, 0}, {0, math.NaN()}} {
		if _, err := equal(2).KingFailureChance(chances); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("%v: got %v", chances, err)
		}
	}
}

func TestFewSumsAreNotRounded(t *testing.T) {
	cfg := weighted.Config{Weights: []uint64{1, 1 << 20, 1 << 22}, FaultyWeight: 1 << 20}
	if got, err := cfg.KingFailureChance([]float64{0.5, 0.5, 0}); err != nil || got != 0.25 {
		t.Errorf("got %v, %v", got, err)
	}
}

// With the powers of two as weights, and even chances, every sum is as likely as any other.
func TestManySumsAreRoundedUpALittle(t *testing.T) {
	const n, sums = 21, 1 << 21
	var cfg weighted.Config
	for i := range n {
		cfg.Weights = append(cfg.Weights, 1<<i)
	}
	const bound = (sums - 2) / 3
	got, err := cfg.KingFailureChance(slices.Repeat([]float64{0.5}, n))
	if extra := got*sums - (sums - 1 - bound); err != nil || extra <= 0 || extra > bound/1000 {
		t.Errorf("%v sums too many fail (error %v)", extra, err)
	}
}
