package sim_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// chatter sends its id, the receiver's, the round and whether it is a twin, from one
// buffer that it reuses. It returns all that it heard, by round and sender.
func chatter(rounds int) func(context.Context, *sim.Node) ([][]string, error) {
	return func(ctx context.Context, node *sim.Node) (heard [][]string, _ error) {
		out := make([][]byte, node.Size())
		for round := range rounds {
			for to := range out {
				out[to] = fmt.Appendf(out[to][:0], "%d>%d %02d %.1s", node.Self(), to, round, fmt.Sprint(node.Twin()))
			}
			in, err := node.Exchange(ctx, out)
			if err != nil {
				return heard, err
			}
			for to := range out {
				clear(out[to])
			}
			heard = append(heard, nil)
			for _, frame := range in {
				heard[round] = append(heard[round], string(frame))
			}
		}
		return heard, nil
	}
}

func run(t *testing.T, cfg sim.Config, rounds int) sim.Report[[][]string] {
	t.Helper()
	report, err := sim.Run(t.Context(), cfg, chatter(rounds))
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestDeliveryAndCounts(t *testing.T) {
	report := run(t, sim.Config{Nodes: 3}, 2)
	want := [][]string{{"0>1 00 f", "", "2>1 00 f"}, {"0>1 01 f", "", "2>1 01 f"}}
	if got := report.Nodes[1]; !reflect.DeepEqual(got.Value, want) || got.Rounds != 2 || got.Bytes != 32 || report.Rounds != 2 || report.Bytes != 96 {
		t.Errorf("got %+v", report)
	}
}

func TestTheAdversarySpeaksLastAndCorruptsWithinItsBudget(t *testing.T) {
	report := run(t, sim.Config{Nodes: 4, Adversary: func(r *sim.Round) {
		if r.Number() == 1 {
			if r.Corrupt(9) || !r.Corrupt(2) || r.Corrupt(3) || !r.Corrupt(2) {
				t.Errorf("it holds %v", r.Faulty())
			}
			r.Send(2, 0, r.Frame(1, 3))
		}
	}}, 2)
	if got := report.Nodes[0].Value; got[0][2] != "2>0 00 f" || got[1][2] != "1>3 01 f" || !report.Nodes[2].Faulty || report.Nodes[3].Faulty {
		t.Errorf("got %+v", report)
	}
}

func TestACorrectNodeCannotBeForged(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	run(t, sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: func(r *sim.Round) { r.Send(2, 0, nil) }}, 1)
}

func TestASeedFixesTheRun(t *testing.T) {
	for name, adversary := range sim.Adversaries() {
		transcript := func(seed uint64) (sent []byte) {
			cfg := sim.Config{Nodes: 7, Faulty: []int{2}, Seed: seed, Adversary: func(r *sim.Round) {
				adversary(r)
				for i := range 49 {
					sent = append(append(sent, r.Frame(i/7, i%7)...), '|')
				}
			}}
			if _, err := sim.Run(t.Context(), cfg, func(ctx context.Context, node *sim.Node) (consensus.Result, error) {
				return consensus.Agree(ctx, node, consensus.Config{}, simtest.Value(50))
			}); err != nil {
				t.Fatal(err)
			}
			return sent
		}
		if !bytes.Equal(transcript(1), transcript(1)) || name == "garbage" && bytes.Equal(transcript(1), transcript(2)) {
			t.Errorf("%s does not follow its seed", name)
		}
	}
}

// heardFrom returns what the others heard from node 0, round by round, with "." for the truth.
func heardFrom(t *testing.T, adversary sim.Adversary) (rounds [][]string) {
	report := run(t, sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: adversary, Seed: 3}, 70)
	for round := range 70 {
		rounds = append(rounds, nil)
		for to := 1; to < 4; to++ {
			frame := report.Nodes[to].Value[round][0]
			if frame == fmt.Sprintf("0>%d %02d f", to, round) {
				frame = "."
			}
			rounds[round] = append(rounds[round], frame)
		}
	}
	return rounds
}

func TestWhatEachAdversarySends(t *testing.T) {
	truth, nothing := []string{".", ".", "."}, []string{"", "", ""}
	if got := heardFrom(t, sim.After(2, sim.Silence)); !slices.Equal(got[1], truth) || !slices.Equal(got[2], nothing) {
		t.Errorf("silence after 2 rounds: %q", got[:3])
	}
	if got := heardFrom(t, sim.Crash); !slices.Equal(got[0], truth) || !slices.Equal(got[69], nothing) {
		t.Errorf("crash: %q", got)
	}
	if got := slices.Concat(heardFrom(t, sim.Garbage)...); slices.Contains(got, ".") || !slices.ContainsFunc(got, func(s string) bool { return len(s) > 8 }) {
		t.Errorf("garbage: %q", got)
	}
	if got := slices.Concat(heardFrom(t, sim.Equivocate)...); !slices.Contains(got, ".") || !slices.ContainsFunc(got, func(s string) bool { return s[1:min(3, len(s))] == ">0" }) {
		t.Errorf("equivocation: %q", got)
	}
	if got := heardFrom(t, sim.Twins)[5]; !slices.Equal(got, []string{".", "0>2 05 t", "."}) && !slices.Equal(got, []string{"0>1 05 t", ".", "0>3 05 t"}) {
		t.Errorf("twins: %q", got)
	}
	report := run(t, sim.Config{Nodes: 4, Adversary: sim.Adaptive(sim.Silence), Seed: 3}, 70)
	taken := slices.IndexFunc(report.Nodes, func(o sim.Outcome[[][]string]) bool { return o.Faulty })
	if heard := report.Nodes[(taken+1)%4].Value; taken < 0 || heard[0][taken] == "" || heard[69][taken] != "" {
		t.Errorf("adaptive took node %d", taken)
	}
}

func TestWhatEachLiarCosts(t *testing.T) {
	value := simtest.Value(5000)
	for _, c := range []struct {
		adversary            sim.Adversary
		consensus, broadcast int // diagnoses
	}{{sim.FalseAlarm, 3, 3}, {sim.Confess, 1, 1}, {sim.OneEdge, 10, 10}} {
		cfg := sim.Config{Nodes: 10, Faulty: []int{1, 2, 3}, Adversary: c.adversary}
		report, err := sim.Run(t.Context(), cfg, func(ctx context.Context, node *sim.Node) (consensus.Result, error) {
			return consensus.Agree(ctx, node, consensus.Config{}, value)
		})
		simtest.Expect(t, report.Nodes[0].Value, value, fmt.Sprintf("%d diagnoses, isolated [1 2 3], disputes []", c.consensus))
		report, again := sim.Run(t.Context(), cfg, func(ctx context.Context, node *sim.Node) (broadcast.Result, error) {
			return broadcast.Run(ctx, node, broadcast.Config{}, 0, value)
		})
		simtest.Expect(t, report.Nodes[0].Value, value, fmt.Sprintf("%d diagnoses, isolated [1 2 3], disputes []", c.broadcast))
		if err := errors.Join(err, again); err != nil {
			t.Error(err)
		}
	}
}

func TestNodesThatEndAtDifferentTimes(t *testing.T) {
	before := runtime.NumGoroutine()
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 3, Faulty: []int{2}}, func(ctx context.Context, node *sim.Node) ([][]string, error) {
		return chatter([]int{1, 2, 99}[node.Self()])(ctx, node)
	})
	if err != nil || report.Rounds != 2 || report.Nodes[1].Value[1][0] != "" || !errors.Is(report.Nodes[2].Err, sim.ErrEnded) || runtime.NumGoroutine() > before {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := sim.Run(ctx, sim.Config{Nodes: 2, Adversary: sim.After(5, func(*sim.Round) { cancel() })}, chatter(99))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestBadInput(t *testing.T) {
	for _, cfg := range []sim.Config{{}, {Nodes: 129}, {Nodes: 4, Faults: 2}, {Nodes: 4, Faulty: []int{4}}, {Nodes: 7, Faulty: []int{1, 1}}} {
		if _, err := sim.Run(t.Context(), cfg, chatter(1)); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("%+v: %v", cfg, err)
		}
	}
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 2}, func(ctx context.Context, node *sim.Node) ([][]byte, error) {
		return node.Exchange(ctx, [][]byte{make([]byte, protocol.MaxFrame+1), nil}[:1+node.Self()])
	})
	if err != nil || !errors.Is(report.Nodes[0].Err, protocol.ErrConfig) || !errors.Is(report.Nodes[1].Err, protocol.ErrTooLarge) {
		t.Errorf("got %v and %v (error %v)", report.Nodes[0].Err, report.Nodes[1].Err, err)
	}
}
