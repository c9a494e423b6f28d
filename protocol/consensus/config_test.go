package consensus_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/short"
)

// Seven nodes agree on 100 generations of 900 bytes, with a quorum of 5 and at most 6 diagnoses.
func TestFormulaTermByTerm(t *testing.T) {
	const (
		flags     = 100 * (42 + 2)
		diagnoses = 6 * (5*300*8 + 7*5)
		numbers   = (7 + 6*7) * 32
		padding   = (7 + 2) * 8
	)
	paper := 14*90_000 + (flags+diagnoses+numbers+padding)*float64(short.BitCost(7, 2))/8
	got, err := consensus.Config{Generation: 900}.Formula(7, 90_000)
	if err != nil || got.PerByte != 14 || got.Generation != 900 || got.Paper != paper || got.Bound != paper+42*40 {
		t.Errorf("got %+v, want %.0f from the paper (error %v)", got, paper, err)
	}
}

// A diagnosis has at most a symbol from each node, and t tails of t symbols.
func TestTheLargestDiagnosisFillsAFrame(t *testing.T) {
	got, err := consensus.Config{Generation: math.MaxInt}.Formula(7, protocol.MaxValue)
	if want := 3 * (protocol.MaxFrame / (7 + 4)); err != nil || got.Generation != want {
		t.Errorf("got %+v, want a generation of %d (error %v)", got, want, err)
	}
}

func TestABadQuorumIsToldTheGoodOnes(t *testing.T) {
	for says, cfg := range map[string]consensus.Config{"want 3 to 5 ": {Quorum: 6}, "variant needs 5": {Quorum: 4, Variant2010: true}} {
		if _, err := cfg.Formula(7, 0); !errors.Is(err, protocol.ErrConfig) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
