package broadcast

import (
	"math"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/short"
)

// Seven nodes broadcast 100 generations of 1,000 bytes, with at most 6 diagnoses.
func TestFormulaTermByTerm(t *testing.T) {
	b := float64(short.BitCost(7, 2))
	for randomized, c := range map[bool]struct{ perByte, checkBits, diagnosisBytes float64 }{
		false: {42.0 / 5, 6 * b, 2 * 42 * 200 * b},
		true:  {6, 42*256 + 7*b, 7 * 1000 * b},
	} {
		once := c.perByte*100_000 + 100*c.checkBits/8
		paper := once + 6*c.diagnosisBytes + (4*(1+6*7)+7)*b
		bound := paper + 42*40 + once*(1.0/4+1.0/32+4.0/49)
		got, err := Config{Randomized: randomized, Generation: 1000}.Formula(7, 100_000)
		if err != nil || got.PerByte != c.perByte || got.Generation != 1000 || math.Abs(got.Paper-paper) > 0.01 || math.Abs(got.Bound-bound) > 0.01 {
			t.Errorf("got %+v, want %+v, %.0f and %.0f (error %v)", got, c, paper, bound, err)
		}
	}
}

// The papers' generation is the square root of Lk/(2nt(t+1)) bits, for a value of L bits.
func TestTheDefaultGeneration(t *testing.T) {
	if got, err := (Config{}).Formula(4, 3_840_000); err != nil || got.Generation != 2400/8 {
		t.Errorf("got %+v, %v", got, err)
	}
}

// A diagnosis has two sets from each node, and each packet as told by both its ends.
func TestTheLargestDiagnosisFillsAFrame(t *testing.T) {
	got, err := Config{Randomized: true, Generation: math.MaxInt}.Formula(64, protocol.MaxValue)
	if want := (protocol.MaxFrame - 64*2*8) / (2 * 63); err != nil || got.Generation != want {
		t.Errorf("got %+v, want a generation of %d (error %v)", got, want, err)
	}
}

func TestTheLargestCodeFitsTheField(t *testing.T) {
	s, err := Config{}.settings(protocol.MaxNodes)
	if _, positions := s.code(); err != nil || positions > 256 {
		t.Errorf("%d positions (error %v)", positions, err)
	}
}
