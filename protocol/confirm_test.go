package protocol_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

type program func(context.Context, *sim.Node) (string, error)

func (p program) run(ctx context.Context, t *testing.T, net sim.Config) sim.Report[string] {
	t.Helper()
	report, err := sim.Run(ctx, net, p)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// successes returns the different results of the correct nodes that succeeded.
func successes(report sim.Report[string]) (results []string) {
	for _, node := range report.Nodes {
		if !node.Faulty && node.Err == nil && !slices.Contains(results, node.Value) {
			results = append(results, node.Value)
		}
	}
	return results
}

func unknown(report sim.Report[string]) (ids []int) {
	for i, node := range report.Nodes {
		if errors.Is(node.Err, protocol.ErrUnconfirmed) {
			ids = append(ids, i)
		}
	}
	return ids
}

// oneCall is a subject's first call, on equal inputs and weights.
func (s subject) oneCall(ctx context.Context, node *sim.Node) (string, error) {
	call, err := s.start(node, s.equalWeights(node.Size()))
	if err != nil {
		return "", err
	}
	return call(ctx, 0, 0)
}

// Each of these splits the nodes unless they confirm. Rounds count from 0.
func TestBrokenLinksSplitNobody(t *testing.T) {
	value := simtest.Value(1 << 10)
	outcome := func(r protocol.Result, err error) (string, error) {
		return fmt.Sprint(r.Decided, bytes.Equal(r.Value, value)), err
	}
	for name, c := range map[string]struct {
		net sim.Config
		run program
	}{
		"a broadcast": {sim.Config{Nodes: 4, Adversary: sim.Cut(0, 1, 0, sim.Cut(2, 3, 7, nil))},
			func(ctx context.Context, node *sim.Node) (string, error) {
				return outcome(broadcast.Run(ctx, node, broadcast.Config{}, 0, value))
			}},
		"a consensus": {sim.Config{Nodes: 4, Adversary: sim.Cut(0, 2, 13, sim.Cut(1, 3, 10, nil))},
			func(ctx context.Context, node *sim.Node) (string, error) {
				return outcome(consensus.Agree(ctx, node, consensus.Config{}, value))
			}},
		"with t nodes isolated": {sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: sim.Silence},
			func(ctx context.Context, node *sim.Node) (string, error) {
				net := &deaf{Network: node, to: -1}
				s, _ := broadcast.NewSession(net, broadcast.Config{})
				if first, err := s.Run(ctx, 0, value); err != nil || len(first.Isolated) != 1 {
					return "", fmt.Errorf("the first call isolated %v: %w", first.Isolated, err)
				}
				if node.Self() == 1 {
					net.to = 0
				}
				return outcome(s.Run(ctx, 0, value))
			}},
	} {
		t.Run(name, func(t *testing.T) {
			if bare := c.run.run(protocol.WithoutConfirming(t.Context()), t, c.net); !wrong(bare, "true true") {
				t.Errorf("without confirming, nobody is misled: %v", bare)
			}
			report := c.run.run(t.Context(), t, c.net)
			if wrong(report, "true true") || len(unknown(report)) == 0 {
				t.Errorf("got %v", report)
			}
		})
	}
}

func wrong(report sim.Report[string], right string) bool {
	return slices.ContainsFunc(successes(report), func(result string) bool { return result != right })
}

// A deaf network does not hear one node.
type deaf struct {
	protocol.Network
	to int
}

func (d *deaf) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	in, err := d.Network.Exchange(ctx, out)
	if err == nil && d.to >= 0 {
		in[d.to] = nil
	}
	return in, err
}

func TestConfirmingCostsOneRound(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		net := sim.Config{Nodes: 7}
		with, without := program(s.oneCall).run(t.Context(), t, net), program(s.oneCall).run(protocol.WithoutConfirming(t.Context()), t, net)
		if with.Rounds != without.Rounds+1 || with.Bytes != without.Bytes+7*6*40 || !slices.Equal(successes(with), successes(without)) {
			t.Errorf("%d bytes in %d rounds, and %d in %d without confirming", with.Bytes, with.Rounds, without.Bytes, without.Rounds)
		}
	})
}

// withholding loses the confirmations that some nodes send to node 0.
func withholding(from ...int) sim.Adversary {
	return func(r *sim.Round) {
		for _, i := range from {
			if len(r.Frame(i, 0)) == link.ConfirmationSize {
				r.Lose(i, 0)
			}
		}
	}
}

// With eight nodes, n-t is 6, and 2t+1 is not enough.
func TestAQuorumIsAllButT(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		for want, lost := range [][]int{{1, 2}, {1, 2, 3}} {
			report := program(s.oneCall).run(t.Context(), t, sim.Config{Nodes: 8, Adversary: withholding(lost...)})
			if !slices.Equal(unknown(report), []int{0}[:want]) {
				t.Errorf("without the confirmations of %v, nodes %v do not know", lost, unknown(report))
			}
		}
	})
}

func TestAQuorumIsOverTwoThirdsOfTheWeight(t *testing.T) {
	cfg := weighted.Config{Weights: []uint64{4, 4, 1, 1, 1, 1}}
	for name, run := range map[string]program{
		"king": func(ctx context.Context, node *sim.Node) (string, error) {
			_, err := weighted.King(ctx, node, cfg, true)
			return "", err
		},
		"accurate": func(ctx context.Context, node *sim.Node) (string, error) {
			s, _ := accurate.NewSession(node, accurate.Config{Weighted: &cfg})
			_, err := s.Decide(ctx, true)
			return "", err
		},
	} {
		for want, lost := range [][]int{{2, 3, 4}, {1}} {
			if got := unknown(run.run(t.Context(), t, sim.Config{Nodes: 6, Adversary: withholding(lost...)})); !slices.Equal(got, []int{0}[:want]) {
				t.Errorf("%s: without the confirmations of %v, nodes %v do not know", name, lost, got)
			}
		}
	}
}

// Node 3 gets the others' result, from a call that is not theirs.
func TestAnotherCallDoesNotConfirm(t *testing.T) {
	value := []byte("value")
	for name, call := range map[string]func(ctx context.Context, net protocol.Network, odd int) error{
		"the run's name": func(ctx context.Context, net protocol.Network, odd int) error {
			_, err := consensus.Agree(protocol.WithRun(ctx, fmt.Sprint("run ", odd)), net, consensus.Config{}, value)
			return err
		},
		"the maximum": func(ctx context.Context, net protocol.Network, odd int) error {
			_, err := consensus.Agree(ctx, net, consensus.Config{MaxSize: 100 + odd}, value)
			return err
		},
		"the quorum": func(ctx context.Context, net protocol.Network, odd int) error {
			_, err := consensus.Agree(ctx, net, consensus.Config{Quorum: 3 - odd}, nil)
			return err
		},
		"the source": func(ctx context.Context, net protocol.Network, odd int) error {
			silent := simtest.Scripted(net, func(step link.Step, _ int, frame []byte) []byte {
				if step.Kind == link.Length {
					return nil
				}
				return frame
			})
			_, err := broadcast.Run(ctx, silent, broadcast.Config{}, odd, value)
			return err
		},
		"the weights": func(ctx context.Context, net protocol.Network, odd int) error {
			_, err := weighted.King(ctx, net, weighted.Config{Weights: slices.Repeat([]uint64{uint64(1 + odd)}, 4)}, true)
			return err
		},
		"the protocol": func(ctx context.Context, net protocol.Network, odd int) (err error) {
			if odd == 0 {
				_, err = gradecast.Agree(ctx, net, gradecast.Config{ValueSize: 8}, make([]byte, 8))
			} else {
				_, err = gradecast.Approximate(ctx, net, gradecast.ApproximateConfig{}, 0)
			}
			return err
		},
		"the feedback": func(ctx context.Context, net protocol.Network, odd int) error {
			s, _ := accurate.NewSession(net, accurate.Config{})
			_, first := s.Decide(ctx, true)
			feedback := s.Feedback(odd == 0)
			_, second := s.Decide(ctx, true)
			return errors.Join(first, feedback, second)
		},
		"the call's number": func(ctx context.Context, net protocol.Network, odd int) error {
			s, _ := consensus.NewSession(net, consensus.Config{})
			_, first := s.Agree(ctx, value)
			if odd == 1 {
				s, _ = consensus.NewSession(net, consensus.Config{})
			}
			_, second := s.Agree(ctx, value)
			return errors.Join(first, second)
		},
	} {
		report := program(func(ctx context.Context, node *sim.Node) (string, error) {
			return "", call(ctx, node, node.Self()/3)
		}).run(t.Context(), t, sim.Config{Nodes: 4})
		if !slices.Equal(unknown(report), []int{3}) || !strings.Contains(report.Nodes[3].Err.Error(), "[0 1 2] had another result, run name or setting") {
			t.Errorf("%s: got %v", name, report)
		}
	}
}

// Node 0's second call fails in its confirming round, and it makes a third.
func TestASessionEndsWithAnUnconfirmedCall(t *testing.T) {
	cfg := weighted.Config{Weights: []uint64{1, 1, 1, 1}}
	adversary := func(r *sim.Round) {
		sim.Silence(r)
		sim.After(8, withholding(1))(r)
	}
	report := program(func(ctx context.Context, node *sim.Node) (string, error) {
		s, _ := weighted.NewKingSession(node, cfg)
		if _, err := s.Agree(ctx, true); err != nil {
			return "", err
		}
		convicted, err := s.UpdateWeights(ctx)
		if err != nil {
			_, err = s.Agree(ctx, true)
		}
		return fmt.Sprint(convicted, s.Weights()), err
	}).run(t.Context(), t, sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: adversary})
	failed, other := report.Nodes[0], report.Nodes[1]
	if !slices.Contains(unknown(report), 0) || failed.Value != "[] [1 1 1 1]" || failed.Rounds != other.Rounds || other.Value != "[3] [1 1 1 0]" {
		t.Errorf("got %v", report)
	}
}

// Node 0's length reaches nobody. It stops as soon as that broadcast ends.
func TestANodeStopsWhenItsOwnBroadcastIsChanged(t *testing.T) {
	mute := func(r *sim.Round) {
		for to := 0; to < r.Size() && r.Number() == 0; to++ {
			r.Lose(0, to)
		}
	}
	for name, run := range map[string]program{
		"an item": func(ctx context.Context, node *sim.Node) (string, error) {
			return describeLong(consensus.Agree(ctx, node, consensus.Config{}, []byte("value")))
		},
		"a flag": accurateSubject("accurate", 0).oneCall,
	} {
		got := run.run(t.Context(), t, sim.Config{Nodes: 4, Adversary: mute}).Nodes
		if !errors.Is(got[0].Err, protocol.ErrUnconfirmed) || !strings.Contains(got[0].Err.Error(), "came back changed") || got[1].Err != nil {
			t.Errorf("%s: got %v", name, got)
		}
		if liar := run.run(t.Context(), t, sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: mute}).Nodes[0]; liar.Err != nil {
			t.Errorf("%s: an adversary's node stopped: %v", name, liar.Err)
		}
	}
}

// A faulty node knows what a confirmation will be, and can give it to correct nodes to relay.
// That must reach them whole, and never leave them as a frame that confirms.
func TestDataNeverLooksLikeAConfirmation(t *testing.T) {
	var forged []byte
	program(subjects[0].oneCall).run(t.Context(), t, sim.Config{Nodes: 4, Adversary: func(r *sim.Round) { forged = bytes.Clone(r.Frame(0, 1)) }})
	if len(forged) != link.ConfirmationSize {
		t.Fatalf("the last frame is %x", forged)
	}
	long := func(r protocol.Result, err error) ([]byte, error) {
		if r.Diagnoses > 0 {
			return nil, fmt.Errorf("got %s", simtest.Describe(r))
		}
		return r.Value, err
	}
	type carrier func(context.Context, protocol.Network, []byte) ([]byte, error)
	for name, c := range map[string]struct {
		symbols int // of the value, each of which is the forgery
		carry   carrier
	}{
		"consensus": {2, func(ctx context.Context, net protocol.Network, v []byte) ([]byte, error) {
			return long(consensus.Agree(ctx, net, consensus.Config{Variant2010: true}, v))
		}},
		"broadcast": {3, func(ctx context.Context, net protocol.Network, v []byte) ([]byte, error) {
			return long(broadcast.Run(ctx, net, broadcast.Config{}, 0, v))
		}},
		"gradecast": {1, func(ctx context.Context, net protocol.Network, v []byte) ([]byte, error) {
			g, err := gradecast.One(ctx, net, gradecast.Config{ValueSize: len(v)}, 0, v)
			return g.Value, err
		}},
	} {
		// The second is what the first becomes on the wire.
		for _, symbol := range [][]byte{forged, append(bytes.Clone(forged), 0)} {
			value := bytes.Repeat(symbol, c.symbols)
			watch := func(r *sim.Round) {
				for i := range 16 {
					if bytes.Equal(r.Frame(i/4, i%4), forged) {
						t.Errorf("%s: node %d confirmed in round %d", name, i/4, r.Number())
					}
				}
			}
			got, _, err := simtest.Common(protocol.WithoutConfirming(t.Context()), sim.Config{Nodes: 4, Adversary: watch},
				func(ctx context.Context, node *sim.Node) ([]byte, error) { return c.carry(ctx, node, value) })
			if err != nil || !bytes.Equal(got, value) {
				t.Errorf("%s: got %x, %v", name, got, err)
			}
		}
	}
}

// Confirming takes nothing from a frame, so the longest values still fit.
func TestAFullFrameStillFits(t *testing.T) {
	value := simtest.Value(protocol.MaxFrame/2 - 1)
	got, _, err := simtest.Common(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (bool, error) {
		r, err := gradecast.Agree(ctx, node, gradecast.Config{ValueSize: len(value)}, value)
		return bytes.Equal(r.Value, value), err
	})
	if err != nil || !got {
		t.Errorf("got %v, %v", got, err)
	}
}

// Outside a session, only the round in which a call begins tells it from the next. So a
// confirmation that comes a round late is refused, although node 0 is still waiting for it.
func TestAConfirmationCountsOnlyInItsRound(t *testing.T) {
	late := func(r *sim.Round) {
		for from := 1; from < r.Size(); from++ {
			if len(r.Frame(from, 0)) == link.ConfirmationSize {
				r.Delay(from, 0, 1)
			}
		}
	}
	report := program(func(ctx context.Context, node *sim.Node) (string, error) {
		_, err := gradecast.Agree(ctx, node, gradecast.Config{ValueSize: 1}, []byte{1})
		return "", err
	}).run(t.Context(), t, sim.Config{Nodes: 7, Adversary: late})
	if !slices.Equal(unknown(report), []int{0}) {
		t.Errorf("got %v", report)
	}
}
