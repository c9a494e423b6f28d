package protocol_test

// With at most t liars, whatever the network loses or delays, two correct nodes that both
// succeed have the same result. These tests hold every confirmed call to that.

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/protocol/weighted"
)

var unreliableRuns = flag.Int("unreliable", 2400, "the number of seeded runs on a network that loses and delays frames")

// A step makes one call, with one of a few inputs, and describes all that must be the same at all nodes.
type step func(ctx context.Context, call int, input byte) (string, error)

// A subject is a protocol that confirms.
type subject struct {
	name  string
	calls int // the most that can follow one another
	share int // if not 0, the nodes have weights, and the faulty have under 1/share of them
	start func(net protocol.Network, weights []uint64) (step, error)
}

func describeLong(r protocol.Result, err error) (string, error) {
	return fmt.Sprintf("%v %x %d %v %v", r.Decided, r.Value, r.Diagnoses, r.Isolated, r.Disputes), err
}

func longInput(input byte) []byte { return simtest.Spoil(simtest.Value(60), 20*int(input)) }

func consensusSubject(name string, cfg consensus.Config) subject {
	return subject{name, 3, 0, func(net protocol.Network, _ []uint64) (step, error) {
		s, err := consensus.NewSession(net, cfg)
		return func(ctx context.Context, _ int, input byte) (string, error) {
			return describeLong(s.Agree(ctx, longInput(input)))
		}, err
	}}
}

func broadcastSubject(name string, cfg broadcast.Config) subject {
	return subject{name, 3, 0, func(net protocol.Network, _ []uint64) (step, error) {
		s, err := broadcast.NewSession(net, cfg)
		return func(ctx context.Context, call int, input byte) (string, error) {
			return describeLong(s.Run(ctx, call/2, longInput(input)))
		}, err
	}}
}

func weightedSubject(name string, share int, start func(protocol.Network, weighted.Config) (*weighted.Session, error)) subject {
	return subject{name, 3, share, func(net protocol.Network, weights []uint64) (step, error) {
		s, err := start(net, weighted.Config{Weights: weights})
		return func(ctx context.Context, call int, input byte) (string, error) {
			if call == 1 {
				convicted, err := s.UpdateWeights(ctx)
				return fmt.Sprint(convicted, s.Weights()), err
			}
			bit, err := s.Agree(ctx, input == 0)
			return fmt.Sprint(bit), err
		}, err
	}}
}

func accurateSubject(name string, share int) subject {
	return subject{name, 3, share, func(net protocol.Network, weights []uint64) (step, error) {
		cfg := accurate.Config{Update: accurate.Always}
		if weights != nil {
			cfg.Weighted = &weighted.Config{Weights: weights}
		}
		s, err := accurate.NewSession(net, cfg)
		return func(ctx context.Context, _ int, input byte) (string, error) {
			d, err := s.Decide(ctx, input == 0)
			if err == nil {
				err = s.Feedback(true)
			}
			return fmt.Sprint(d, s.Penalties()), err
		}, err
	}}
}

// alone makes a subject of calls that have no session. Each has a name, since frames can be late.
func alone(name string, calls int, call func(ctx context.Context, net protocol.Network, input byte) (string, error)) subject {
	return subject{name, calls, 0, func(net protocol.Network, _ []uint64) (step, error) {
		return func(ctx context.Context, number int, input byte) (string, error) {
			return call(protocol.WithRun(ctx, fmt.Sprint(number)), net, input)
		}, nil
	}}
}

var subjects = []subject{
	consensusSubject("consensus", consensus.Config{MaxSize: 100}),
	consensusSubject("2010", consensus.Config{MaxSize: 100, Variant2010: true}),
	broadcastSubject("broadcast", broadcast.Config{MaxSize: 100}),
	broadcastSubject("randomized", broadcast.Config{MaxSize: 100, Randomized: true}),
	weightedSubject("king", 3, weighted.NewKingSession),
	weightedSubject("queen", 4, weighted.NewQueenSession),
	accurateSubject("accurate", 0),
	accurateSubject("accurate by weight", 3),
	{"gradecast", 3, 0, func(net protocol.Network, _ []uint64) (step, error) {
		s, err := gradecast.NewSession(net, gradecast.Config{ValueSize: 1})
		return func(ctx context.Context, _ int, input byte) (string, error) {
			r, err := s.Agree(ctx, []byte{input})
			return string(r.Value), err
		}, err
	}},
	// What OnDecide was told stands, whatever Agree returns.
	alone("stop early", 1, func(ctx context.Context, net protocol.Network, input byte) (string, error) {
		var told []byte
		cfg := gradecast.Config{ValueSize: 1, StopEarly: true, OnDecide: func(value []byte) { told = value }}
		_, err := gradecast.Agree(ctx, net, cfg, []byte{input})
		if told != nil {
			return string(told), nil
		}
		return "", err
	}),
	alone("exact approximation", 2, func(ctx context.Context, net protocol.Network, input byte) (string, error) {
		a, err := gradecast.Approximate(ctx, net, gradecast.ApproximateConfig{}, float64(input))
		return fmt.Sprint(a.Value), err
	}),
	alone("vector", 2, func(ctx context.Context, net protocol.Network, input byte) (string, error) {
		r, err := vector.Agree(ctx, net, vector.Config{Dimensions: 1}, []float64{float64(input)})
		return fmt.Sprint(r.Value), err
	}),
}

// A trial is what the correct nodes made of one seeded run.
type trial struct {
	results [][]string // of each node's calls, up to its first failure
	errs    []error
}

// split reports whether two nodes succeeded in the same call with different results.
func (tr trial) split() bool {
	for _, a := range tr.results {
		for _, b := range tr.results {
			both := min(len(a), len(b))
			if !slices.Equal(a[:both], b[:both]) {
				return true
			}
		}
	}
	return false
}

// try runs the subject on an unreliable network, with up to as many liars as it tolerates.
func (s subject) try(ctx context.Context, t *testing.T, seed uint64) trial {
	random := rand.New(rand.NewPCG(seed, 3))
	net := sim.Config{Nodes: simtest.Pick(random, 4, 4, 4, 5, 7, 7, 2+random.IntN(9)), Seed: seed}
	net.Faulty = random.Perm(net.Nodes)[:(net.Nodes-1)/3]
	var weights []uint64
	if s.share > 0 {
		weights = make([]uint64, net.Nodes)
		net.Faulty, _ = simtest.Weigh(random, weights, s.share)
	}
	net.Faulty = net.Faulty[:simtest.Pick(random, 0, len(net.Faulty), len(net.Faulty))]
	adversaries := sim.Adversaries()
	if s.share > 0 {
		delete(adversaries, "adaptive") // it counts nodes
	}
	adversaries["flatter"] = flatter
	name := simtest.Pick(random, append(slices.Sorted(maps.Keys(adversaries)), "flatter", "twins")...)
	net.Adversary = sim.Unreliable(adversaries[name])

	calls, kinds := 1+random.IntN(s.calls), 1+random.IntN(3)
	inputs := simtest.Bytes(random, calls*(net.Nodes+1))
	report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (results []string, _ error) {
		own := inputs[calls*node.Self():]
		if node.Twin() {
			own = inputs[calls*net.Nodes:]
		}
		next, err := s.start(node, weights)
		for call := 0; call < calls && err == nil; call++ {
			var result string
			result, err = next(ctx, call, own[call]%byte(kinds))
			if err == nil {
				results = append(results, result)
			}
		}
		return results, err
	})
	if err != nil {
		t.Fatal(err)
	}
	var tr trial
	for _, node := range report.Nodes {
		if !node.Faulty {
			tr.results, tr.errs = append(tr.results, node.Value), append(tr.errs, node.Err)
		}
	}
	return tr
}

// flatter tells each node what it says itself, so it confirms whatever each has decided.
func flatter(r *sim.Round) {
	for _, from := range r.Faulty() {
		for to := range r.Size() {
			if frame := r.Frame(to, from); len(frame) > 0 {
				r.Send(from, to, frame)
			}
		}
	}
}

func eachSubject(t *testing.T, test func(*testing.T, subject)) {
	for _, s := range subjects {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			test(t, s)
		})
	}
}

func runsOfEach() int { return (*unreliableRuns + len(subjects) - 1) / len(subjects) }

func TestNoTwoSuccessesDiffer(t *testing.T) {
	runs := runsOfEach()
	eachSubject(t, func(t *testing.T, s subject) {
		mixed := 0 // runs in which the network stopped some nodes, and not all
		for seed := range uint64(runs) {
			tr := s.try(t.Context(), t, seed)
			if tr.split() {
				t.Fatalf("seed %d: %q", seed, tr.results)
			}
			for _, err := range tr.errs {
				if err != nil && !errors.Is(err, protocol.ErrUnconfirmed) {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
			if slices.Contains(tr.errs, nil) && errors.Join(tr.errs...) != nil {
				mixed++
			}
		}
		if mixed < runs/100 {
			t.Errorf("in only %d of %d runs did some nodes succeed and others fail", mixed, runs)
		}
		t.Logf("%s: no split in %d runs, of which %d stopped some nodes and not others", s.name, runs, mixed)
	})
}

// The check above is worth something only if it can fail, so this plays the same runs without
// confirming. Weighted agreement and gradecast notice nearly all losses by themselves, and
// seldom split by chance; the tests of quorums show that they confirm.
func TestWithoutConfirmingSuccessesDiffer(t *testing.T) {
	oftenSplit := []string{"consensus", "2010", "broadcast", "randomized", "accurate", "vector"}
	eachSubject(t, func(t *testing.T, s subject) {
		splits := 0
		for seed := range uint64(runsOfEach()) {
			if s.try(protocol.WithoutConfirming(t.Context()), t, seed).split() {
				splits++
			}
		}
		if splits == 0 && slices.Contains(oftenSplit, s.name) {
			t.Error("no run split the nodes")
		}
		t.Logf("%s: %d splits in %d runs", s.name, splits, runsOfEach())
	})
}

// Splits are rare in some protocols, so this shows directly that all of a result is in its
// confirmation: among runs with many results, no confirmation stands for two.
func TestAConfirmationStandsForOneResult(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		meanings := map[string]string{}
		adversaries := []sim.Adversary{nil, sim.Silence, sim.FalseAlarm, sim.OneEdge}
		for run := range 2 * 3 * len(adversaries) {
			input, net := byte(run%2), sim.Config{Nodes: 5, Faulty: []int{1 + run/2%3}, Adversary: adversaries[run/6]}
			report := program(func(ctx context.Context, node *sim.Node) (string, error) {
				if node.Self() != 0 {
					return "", s.eachCall(ctx, node, input, func(string) {})
				}
				var sent string
				watched := simtest.Scripted(node, func(step link.Step, _ int, frame []byte) []byte {
					if step.Kind == link.Confirmation && len(frame) > 0 {
						sent = string(frame)
					}
					return frame
				})
				return "", s.eachCall(ctx, watched, input, func(result string) {
					if other, seen := meanings[sent]; seen && other != result {
						t.Errorf("%x confirms both %s and %s", sent, other, result)
					}
					meanings[sent] = result
				})
			}).run(t.Context(), t, net)
			if err := report.Nodes[0].Err; err != nil {
				t.Fatal(err)
			}
		}
		if len(meanings) < 2 {
			t.Errorf("the runs had %d confirmations", len(meanings))
		}
	})
}

// eachCall makes all the calls that can follow one another, on equal weights, and reports each result.
func (s subject) eachCall(ctx context.Context, net protocol.Network, input byte, report func(result string)) error {
	next, err := s.start(net, s.equalWeights(net.Size()))
	for call := 0; call < s.calls && err == nil; call++ {
		var result string
		result, err = next(ctx, call, input)
		report(result)
	}
	return err
}

func (s subject) equalWeights(n int) []uint64 {
	if s.share == 0 {
		return nil
	}
	return slices.Repeat([]uint64{1}, n)
}
