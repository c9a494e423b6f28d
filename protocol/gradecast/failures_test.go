package gradecast

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/sim"
)

// An unplugged network has four nodes, and every round on it fails.
type unplugged struct{}

var errUnplugged = errors.New("unplugged")

func (unplugged) Self() int                                            { return 0 }
func (unplugged) Size() int                                            { return 4 }
func (unplugged) Exchange(context.Context, [][]byte) ([][]byte, error) { return nil, errUnplugged }

func TestOneReportsItsErrors(t *testing.T) {
	for source, want := range map[int]error{-1: protocol.ErrConfig, 0: errUnplugged} {
		if _, err := One(t.Context(), unplugged{}, Config{ValueSize: 1}, source, []byte{1}); !errors.Is(err, want) {
			t.Errorf("source %d: got %v, want %v", source, err, want)
		}
	}
}

func TestEpsilonMustBeFinite(t *testing.T) {
	for _, epsilon := range []float64{math.NaN(), math.Inf(1)} {
		if _, err := Approximate(t.Context(), unplugged{}, ApproximateConfig{Epsilon: epsilon}, 0); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("%v: got %v", epsilon, err)
		}
	}
}

func TestDoubtingTooManyOrItselfFailsANode(t *testing.T) {
	for faulty, want := range map[nodes.Set]error{nodes.Of(1): nil, nodes.Of(1, 2): protocol.ErrTooManyFaults, nodes.Of(0): protocol.ErrTooManyFaults} {
		c := link.Open(t.Context(), unplugged{})
		(&caster{n: 4, t: 1}).checkFaulty(c, faulty)
		if !errors.Is(c.Err(), want) {
			t.Errorf("%v: got %v", faulty.List(), c.Err())
		}
	}
}

func TestTheCommonestValueIsTheSmallestOfATie(t *testing.T) {
	for list, want := range map[string]string{"bbaa": "a", "aabb": "a", "bbac": "b", "cbcab": "b"} {
		var values vector
		for _, letter := range []byte(list) {
			values = append(values, []byte{letter})
		}
		if got, _ := commonest(values); string(got) != want {
			t.Errorf("%s: got %s, want %s", list, got, want)
		}
	}
}

func TestTheLastIterationDecides(t *testing.T) {
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (Trace, error) {
		s, _ := NewSession(node, Config{ValueSize: 1})
		updates := 0
		_, trace, err := s.iterate(ctx, []byte{1}, func([]Graded) ([]byte, bool) {
			updates++
			return []byte{1}, updates == 10
		})
		return trace, err
	})
	if got := report.Nodes[0]; err != nil || got.Err != nil || got.Value.Iterations != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestNobodyWaitsPastTheLastConfirmingRound(t *testing.T) {
	const last = 2*iteration + 1
	cutOff := sim.Cut(0, 1, last-1, sim.Cut(0, 2, last-1, nil))
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Adversary: cutOff}, func(ctx context.Context, node *sim.Node) (Result, error) {
		return Agree(ctx, node, Config{ValueSize: 1}, []byte{1})
	})
	if got := report.Nodes[0]; err != nil || !errors.Is(got.Err, protocol.ErrUnconfirmed) || got.Rounds != last {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestCancellingOnDecideSkipsTheSpareRounds(t *testing.T) {
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 7}, func(ctx context.Context, node *sim.Node) (Result, error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		return Agree(ctx, node, Config{ValueSize: 1, OnDecide: func([]byte) { cancel() }}, []byte{1})
	})
	if got := report.Nodes[0]; err != nil || !errors.Is(got.Err, context.Canceled) || got.Rounds != 2*iteration+1 {
		t.Errorf("got %+v, %v", got, err)
	}
}
