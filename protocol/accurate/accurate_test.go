package accurate_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// A world says whether a node's proposal is right, given everyone's share of trust.
type world func(iteration, node int, shares []float64) bool

func truth(iteration int) bool { return iteration*iteration%7 < 2 }

type history struct {
	Decisions []accurate.Decision
	Penalties []int64
	Mistakes  int
}

func live(ctx context.Context, net protocol.Network, cfg accurate.Config, iterations int, right world) (h history, _ error) {
	s, err := accurate.NewSession(net, cfg)
	if err != nil {
		return h, err
	}
	for i := range iterations {
		d, err := s.Decide(ctx, right(i, net.Self(), s.Shares()) == truth(i))
		if err == nil {
			err = s.Feedback(truth(i))
		}
		if err != nil {
			return h, err
		}
		if h.Decisions = append(h.Decisions, d); d.Value != truth(i) {
			h.Mistakes++
		}
	}
	h.Penalties = s.Penalties()
	return h, nil
}

// play checks that the correct nodes have one history, in which they pay only for their own errors.
func play(ctx context.Context, net sim.Config, cfg accurate.Config, iterations int, right world) (history, error) {
	wrong := make([][]bool, net.Nodes)
	h, report, err := simtest.Common(ctx, net, func(ctx context.Context, node *sim.Node) (history, error) {
		return live(ctx, node, cfg, iterations, func(i, self int, shares []float64) bool {
			isRight := right(i, self, shares) != node.Twin()
			wrong[self] = append(wrong[self], !isRight)
			return isRight
		})
	})
	for node, outcome := range report.Nodes {
		var due int64
		for i := 0; i < iterations && err == nil && !outcome.Faulty; i++ {
			d := h.Decisions[i]
			if wrong[node][i] && (cfg.Update == accurate.Always || cfg.Update == accurate.OnMistake && d.Value != truth(i)) {
				due++
			}
			if d.Proposals[node] == truth(i) == wrong[node][i] || i == iterations-1 && h.Penalties[node] != due {
				err = fmt.Errorf("node %d, iteration %d: proposals %v, penalties %v", node, i, d.Proposals, h.Penalties)
			}
		}
	}
	return h, err
}

func chance(seed uint64, iteration, node int) float64 {
	return rand.New(rand.NewPCG(seed, uint64(iteration<<8|node))).Float64()
}

func TestEveryAdversary(t *testing.T) {
	simtest.Scenarios(t, 30, func(s simtest.Scenario) error {
		cfg := accurate.Config{Faults: s.T, Update: accurate.Rule(s.Random.IntN(3)), Epsilon: simtest.Pick(s.Random, 0, 0.5)}
		if s.Name != "adaptive" && s.Random.IntN(2) == 0 {
			cfg.Faults, cfg.Queen, cfg.Weighted = 0, s.Random.IntN(2) == 0, &weighted.Config{Weights: make([]uint64, s.Nodes)}
			s.Faulty, cfg.Weighted.FaultyWeight = simtest.Weigh(s.Random, cfg.Weighted.Weights, map[bool]int{false: 3, true: 4}[cfg.Queen])
		}
		_, err := play(t.Context(), s.Config, cfg, 6, func(i, node int, _ []float64) bool { return chance(s.Seed, i, node) < 0.6 })
		return err
	})
}

// With c correct nodes and f faulty, the premises hold for some d when more than (c+f)/2 of the correct are right.
func TestTheorem5NoMistakes(t *testing.T) {
	simtest.Scenarios(t, 8, func(s simtest.Scenario) error {
		if s.Name == "adaptive" { // who is correct must be known beforehand
			return nil
		}
		correct := slices.DeleteFunc(s.Random.Perm(s.Nodes), func(i int) bool { return slices.Contains(s.Faulty, i) })
		h, err := play(t.Context(), s.Config, accurate.Config{Faults: s.T}, 12, func(i, node int, _ []float64) bool {
			at := slices.Index(correct, node)
			return at >= 0 && (at+i)%len(correct) <= s.Nodes/2
		})
		if err == nil && h.Mistakes > 0 {
			err = fmt.Errorf("%d mistakes", h.Mistakes)
		}
		return err
	})
}

// spoilers has node 0 right but for every 25th time. All the others, correct or not, are wrong
// when that is enough to win, and keep their trust otherwise. No more of them are wrong than it takes.
func spoilers(i, node int, shares []float64) bool {
	if node == 0 {
		return i%25 != 24
	}
	wrong := 0.0
	for j := 1; j < node; j++ {
		wrong += shares[j]
	}
	return shares[0] >= 0.5 || wrong > 0.5
}

func TestTheorem10TheMistakeBound(t *testing.T) {
	const iterations, b = 100, 4
	simtest.Scenarios(t, 2, func(s simtest.Scenario) error {
		if s.Faulty = slices.DeleteFunc(s.Faulty, func(i int) bool { return i == 0 }); s.Name == "adaptive" {
			return nil
		}
		cfg := accurate.Config{Faults: s.T, Update: simtest.Pick(s.Random, accurate.OnMistake, accurate.Always), Epsilon: simtest.Pick(s.Random, 0.1, 0.3, 0.6)}
		h, err := play(t.Context(), s.Config, cfg, iterations, spoilers)
		if bound := 2*(1+cfg.Epsilon)*b + 2/cfg.Epsilon*math.Log(float64(s.Nodes)); err == nil && float64(h.Mistakes) > bound {
			err = fmt.Errorf("%d mistakes, and the bound is %.1f", h.Mistakes, bound)
		}
		return err
	})
	// The test is no formality: that world comes to over half of the bound, and passes it with no learning.
	for rule, least := range map[accurate.Rule]int{accurate.OnMistake: 30, accurate.Never: 100} {
		if h, err := play(t.Context(), sim.Config{Nodes: 10}, accurate.Config{Update: rule}, iterations, spoilers); err != nil || h.Mistakes < least {
			t.Errorf("rule %d: %d mistakes, where the bound is 54.9 (error %v)", rule, h.Mistakes, err)
		}
	}
}

// The four correct nodes take turns being wrong, and node 4 lies only when that turns the vote.
func TestA1UpdatingAlwaysLetsALiarGatherTrust(t *testing.T) {
	for rule, mistakes := range map[accurate.Rule]bool{accurate.OnMistake: false, accurate.Always: true} {
		h, err := play(t.Context(), sim.Config{Nodes: 5, Faulty: []int{4}}, accurate.Config{Update: rule}, 200, func(i, node int, shares []float64) bool {
			if node == 4 {
				return shares[4]+shares[i%4] <= 0.5
			}
			return node != i%4
		})
		if err != nil || h.Mistakes > 0 != mistakes {
			t.Errorf("rule %d: %d mistakes (error %v)", rule, h.Mistakes, err)
		}
	}
}

// The printed bound would be 0.28, and the true one is 27.7.
func TestA2OneNodeRightAndThreeWrong(t *testing.T) {
	h, err := play(t.Context(), sim.Config{Nodes: 4}, accurate.Config{Update: accurate.Always}, 50, func(_, node int, _ []float64) bool { return node == 0 })
	if err != nil || h.Mistakes != 11 {
		t.Errorf("%d mistakes (error %v)", h.Mistakes, err)
	}
}

// First all are wrong, which halves the total. Then only the faulty node is right, and gets two
// fifths of it. Agreement on those weights would break; play checks that it does not.
func TestA3A4TheAgreementKeepsItsOwnWeights(t *testing.T) {
	cfg := accurate.Config{Epsilon: 0.5, Weighted: &weighted.Config{Weights: []uint64{1, 1, 1, 1}}}
	for seed := range uint64(50) {
		net := sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: sim.After(14, sim.Equivocate), Seed: seed}
		_, err := play(t.Context(), net, cfg, 6, func(i, node int, shares []float64) bool {
			if i == 2 && math.Abs(shares[0]-0.4) > 1e-9 {
				t.Errorf("the shares are %v", shares)
			}
			return i == 1 && node == 0 || i > 1 && (i+node)%2 == 0
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func TestTrustStartsAsTheWeights(t *testing.T) {
	cfg := accurate.Config{Weighted: &weighted.Config{Weights: []uint64{4, 4, 1, 1, 1}}}
	h, err := play(t.Context(), sim.Config{Nodes: 5, Faulty: []int{2, 3, 4}}, cfg, 5, func(_, node int, _ []float64) bool { return node < 2 })
	if err != nil || h.Mistakes != 0 {
		t.Errorf("%d mistakes (error %v)", h.Mistakes, err)
	}
}

func TestErrors(t *testing.T) {
	equal := &weighted.Config{Weights: []uint64{1, 1, 1, 1}}
	for says, cfg := range map[string]accurate.Config{
		"tolerate at most 1": {Faults: 2}, "unknown rule 3": {Update: 3}, "epsilon of 1": {Epsilon: 1},
		"epsilon of -0.1": {Epsilon: -0.1}, "epsilon of NaN": {Epsilon: math.NaN()}, "6 decimals": {Epsilon: 1.0 / 3},
		"1 weights for 4": {Trust: []uint64{1}}, "both": {Faults: 1, Weighted: equal}, "without Weighted": {Queen: true},
		"0 weights for 4": {Weighted: &weighted.Config{}}, "[0 1] are silent": {}, "[0 1] misbehaved": {Weighted: equal},
	} {
		_, err := play(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0, 1}, Adversary: sim.Silence}, cfg, 1, spoilers)
		if !errors.Is(err, protocol.ErrConfig) && !errors.Is(err, protocol.ErrTooManyFaults) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if _, _, err := simtest.Common(t.Context(), sim.Config{Nodes: 1}, func(ctx context.Context, node *sim.Node) (accurate.Decision, error) {
		s, _ := accurate.NewSession(node, accurate.Config{})
		early := s.Feedback(true)
		d, err := s.Decide(ctx, true)
		if !errors.Is(early, accurate.ErrNoDecision) || s.Feedback(true) != nil || !errors.Is(s.Feedback(true), accurate.ErrNoDecision) {
			t.Error("feedback must follow a decision, once")
		}
		return d, err
	}); err != nil {
		t.Error(err)
	}
}

func TestOverAMesh(t *testing.T) {
	if err := meshtest.Run(t.Context(), mesh.Config{Nodes: 4}, func(m *mesh.Mesh) error {
		h, err := live(t.Context(), m, accurate.Config{}, 15, func(_, node int, _ []float64) bool { return node == 0 })
		if err == nil && !slices.Equal(h.Penalties, []int64{0, 11, 11, 11}) {
			err = fmt.Errorf("penalties %v", h.Penalties)
		}
		return err
	}); err != nil {
		t.Error(err)
	}
}

func FuzzFrames(f *testing.F) {
	for seed := range 20 {
		f.Add(uint64(seed), simtest.Value(100+seed))
	}
	f.Fuzz(func(t *testing.T, seed uint64, tape []byte) {
		var cfg accurate.Config
		if seed%2 == 0 {
			cfg.Weighted = &weighted.Config{Weights: []uint64{2, 2, 2, 1}}
		}
		net := sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: simtest.Tape(tape)}
		if _, err := play(t.Context(), net, cfg, 4, func(i, node int, _ []float64) bool { return chance(seed, i, node) < 0.5 }); err != nil {
			t.Error(err)
		}
	})
}
