package weighted_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

type algorithm struct {
	start         func(protocol.Network, weighted.Config) (*weighted.Session, error)
	share, rounds int // the faulty weight is under 1/share; rounds in a phase
}

var king, queen = algorithm{weighted.NewKingSession, 3, 3}, algorithm{weighted.NewQueenSession, 4, 2}

func eachAlgorithm(t *testing.T, test func(*testing.T, algorithm)) {
	t.Run("king", func(t *testing.T) { test(t, king) })
	t.Run("queen", func(t *testing.T) { test(t, queen) })
}

// A history is an agreement, an update of the weights, and another agreement.
type history struct {
	First, Second bool
	Convicted     []int
	Weights       []uint64
}

// play checks every promise. Bit i of inputs is that of node i.
func (a algorithm) play(ctx context.Context, net sim.Config, cfg weighted.Config, inputs uint64) (history, error) {
	suspects := make([][]int, net.Nodes)
	h, report, err := simtest.Common(ctx, net, func(ctx context.Context, node *sim.Node) (h history, _ error) {
		s, err := a.start(node, cfg)
		if err != nil {
			return h, err
		}
		input := inputs>>node.Self()&1 != 0 != node.Twin()
		var errs [3]error
		if h.First, errs[0] = s.Agree(ctx, input); !node.Twin() {
			suspects[node.Self()] = s.Faulty()
		}
		h.Convicted, errs[1] = s.UpdateWeights(ctx)
		h.Second, errs[2] = s.Agree(ctx, input)
		h.Weights = s.Weights()
		return h, errors.Join(errs[:]...)
	})
	if err != nil {
		return h, err
	}

	proposed, accusers, total := map[bool]bool{}, make([]uint64, net.Nodes), uint64(0)
	for i, node := range report.Nodes {
		if total += cfg.Weights[i]; !node.Faulty {
			proposed[inputs>>i&1 != 0] = true
			for _, j := range suspects[i] {
				if accusers[j] += cfg.Weights[i]; !report.Nodes[j].Faulty {
					return h, fmt.Errorf("node %d suspects correct node %d", i, j)
				}
			}
		}
	}
	if !proposed[h.First] || !proposed[h.Second] {
		return h, fmt.Errorf("%+v has a bit that no correct node proposed", h)
	}
	for i, node := range report.Nodes {
		convicted, want := slices.Contains(h.Convicted, i), cfg.Weights[i]
		if convicted {
			want = 0
		}
		if h.Weights[i] != want || convicted && !node.Faulty || !convicted && accusers[i] > (total-1)/uint64(a.share) {
			return h, fmt.Errorf("%+v is wrong about node %d, whose accusers weigh %d", h, i, accusers[i])
		}
	}
	return h, nil
}

func TestEveryAdversary(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a algorithm) {
		simtest.Scenarios(t, 80, func(s simtest.Scenario) error {
			cfg := weighted.Config{Weights: slices.Repeat([]uint64{1}, s.Nodes)}
			if s.Name == "adaptive" { // it counts nodes
				if s.Faults = (s.Nodes - 1) / a.share; s.Faults == 0 {
					s.Adversary = nil
				}
			} else {
				s.Faulty, cfg.FaultyWeight = simtest.Weigh(s.Random, cfg.Weights, a.share)
			}
			_, err := a.play(t.Context(), s.Config, cfg, simtest.Pick(s.Random, 0, math.MaxUint64, s.Random.Uint64(), s.Random.Uint64()))
			return err
		})
	})
}

func TestMoreThanAThirdOfTheNodesFaulty(t *testing.T) {
	cfg := weighted.Config{Weights: []uint64{1, 1, 1, 1, 1, 1, 1, 10, 10, 10}}
	eachAlgorithm(t, func(t *testing.T, a algorithm) {
		for name, adversary := range sim.Adversaries() {
			net := sim.Config{Nodes: 10, Faulty: []int{0, 1, 2, 3, 4, 5, 6}, Adversary: adversary}
			for inputs := range uint64(8) {
				if _, err := a.play(t.Context(), net, cfg, inputs<<7); err != nil {
					t.Errorf("%s, with seven of ten faulty: %v", name, err)
				}
			}
		}
	})
}

// The anchor is the fewest nodes that weigh more than the bound.
func TestW4W5OnePhaseForEachOfTheAnchor(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a algorithm) {
		for _, c := range []struct {
			cfg     weighted.Config
			leaders []int
		}{
			{weighted.Config{Weights: []uint64{1, 1, 1, 1, 1}}, []int{0, 1}},
			{weighted.Config{Weights: []uint64{1, 3, 3, 3}, FaultyWeight: 1}, []int{1}},
			{weighted.Config{Weights: []uint64{0, 4, 4, 5, 4, 4, 4, 4, 4, 4}, FaultyWeight: 9}, []int{3, 1, 2}},
			{weighted.Config{Weights: []uint64{7}}, []int{0}},
		} {
			var leaders []int
			n := len(c.cfg.Weights)
			_, report, err := simtest.Common(t.Context(), sim.Config{Nodes: n, Adversary: func(r *sim.Round) {
				for from := range n {
					if r.Number()%a.rounds == a.rounds-1 && (n == 1 || len(r.Frame(from, (from+1)%n)) > 0) {
						leaders = append(leaders, from)
					}
				}
			}}, func(ctx context.Context, node *sim.Node) (bool, error) {
				return map[int]func(context.Context, protocol.Network, weighted.Config, bool) (bool, error){
					3: weighted.King, 4: weighted.Queen,
				}[a.share](ctx, node, c.cfg, node.Self()%2 == 0)
			})
			if err != nil || !slices.Equal(leaders, c.leaders) || report.Rounds != a.rounds*len(leaders)+1 {
				t.Errorf("%+v: led by %v in %d rounds (error %v)", c.cfg, leaders, report.Rounds, err)
			}
		}
	})
}

// tells has node 0 send what the script says, and nothing where that is nil.
func tells(script func(round, to int, frame []byte) []byte) sim.Adversary {
	return func(r *sim.Round) {
		for to := range r.Size() {
			r.Send(0, to, script(r.Number(), to, r.Frame(0, to)))
		}
	}
}

func equal(n int) weighted.Config { return weighted.Config{Weights: slices.Repeat([]uint64{1}, n)} }

func (a algorithm) expect(t *testing.T, n int, inputs uint64, adversary sim.Adversary, convicted ...int) {
	t.Helper()
	if h, err := a.play(t.Context(), sim.Config{Nodes: n, Faulty: []int{0}, Adversary: adversary}, equal(n), inputs); err != nil || !slices.Equal(h.Convicted, convicted) {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestW1TheDecisionIsNotTheInput(t *testing.T) { king.expect(t, 4, 0b1100, nil) }

// Two of four is 2*4/3 rounded down. Node 0 backs each node's own bit, so that would lock both.
func TestW2W3ThresholdsAreExact(t *testing.T) {
	backs := tells(func(round, to int, frame []byte) []byte {
		if round >= 6 || len(frame) == 0 {
			return frame
		}
		bit := []byte{0, 0, 1, 1}[to]
		return [][]byte{{bit}, {1, bit}, {bit}}[round%3]
	})
	if _, err := king.play(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: backs}, equal(4), 0b1100); err != nil {
		t.Error(err)
	}
	huge := weighted.Config{Weights: []uint64{1 << 62, 1 << 62, 1 << 62, 1<<62 - 1}}
	if _, err := king.play(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: backs}, huge, 0b1100); err != nil {
		t.Error(err)
	}
}

func TestW6AQueensIllegalValueConvictsOnlyHer(t *testing.T) {
	queen.expect(t, 5, 0b11000, tells(func(round, _ int, frame []byte) []byte {
		if round == 1 {
			return []byte{7}
		}
		return frame
	}), 0)
}

func TestW7OneAccuserConvictsNobody(t *testing.T) {
	for n, a := range map[int]algorithm{4: king, 5: queen} {
		a.expect(t, n, 0, tells(func(round, _ int, frame []byte) []byte {
			if round >= 2*a.rounds && round <= 4*a.rounds && len(frame) > 0 { // in the update it names node 1
				return slices.Repeat([]byte{1 << 1}, len(frame))
			}
			return frame
		}))
	}
}

// Only node 3 proposes 0. Node 0 backs that at the second king alone, who therefore says 0.
func TestW7AKingIsBlamedOnlyByOneWhoIsSure(t *testing.T) {
	king.expect(t, 4, 0b0010, tells(func(round, to int, frame []byte) []byte {
		switch {
		case round >= 6 || len(frame) == 0:
			return frame
		case round == 2:
			return []byte{[]byte{0, 1, 0, 0}[to]}
		case round%3 == 0:
			return []byte{[]byte{0, 1, 1, byte(1 - round/3)}[to]}
		}
		return []byte{[]byte{0, byte(round / 3), 0, 0}[to], 0}
	}))
}

func TestW7ALeaderThatContradictsALockedBitIsConvicted(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a algorithm) {
		a.expect(t, 5, 0, tells(func(round, to int, frame []byte) []byte {
			if round == a.rounds-1 && to <= 2 {
				return []byte{1}
			}
			return frame
		}), 0)
	})
}

// Node 0 is convicted first. Then node 1 is silent towards two of the five correct nodes, who have
// a third of the new total, and not of the old.
func TestW7TheTotalShrinks(t *testing.T) {
	cfg, secondFrom := weighted.Config{Weights: []uint64{4, 1, 3, 3, 3, 3, 3}, FaultyWeight: 5}, 7+8
	got, _, err := simtest.Common(t.Context(), sim.Config{Nodes: 7, Faulty: []int{0, 1}, Adversary: func(r *sim.Round) {
		for to := range 7 {
			if r.Send(0, to, nil); r.Number() == secondFrom && to >= 5 {
				r.Send(1, to, nil)
			}
		}
	}}, func(ctx context.Context, node *sim.Node) (convicted [2][]int, err error) {
		s, _ := weighted.NewKingSession(node, cfg)
		for i := 0; i < 2 && err == nil; i++ {
			if _, err = s.Agree(ctx, true); err == nil {
				convicted[i], err = s.UpdateWeights(ctx)
			}
		}
		return convicted, err
	})
	if err != nil || fmt.Sprint(got) != "[[0] [1]]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAConvictionShortensTheNextAgreement(t *testing.T) {
	_, report, err := simtest.Common(protocol.WithoutConfirming(t.Context()), sim.Config{Nodes: 7, Faulty: []int{0, 1}, Adversary: sim.Silence},
		func(ctx context.Context, node *sim.Node) (bool, error) {
			s, _ := weighted.NewKingSession(node, equal(7))
			_, first := s.Agree(ctx, true)
			_, update := s.UpdateWeights(ctx)
			bit, err := s.Agree(ctx, node.Self() > 3)
			return bit, errors.Join(first, update, err)
		})
	if err != nil || report.Rounds != 9+10+3 {
		t.Errorf("%d rounds (error %v)", report.Rounds, err)
	}
}

func TestErrors(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, a algorithm) {
		for says, cfg := range map[string]weighted.Config{
			"0 weights for 4 nodes":  {},
			"all weights are 0":      {Weights: make([]uint64, 4)},
			"64 bits":                {Weights: []uint64{math.MaxUint64, 1, 0, 0}},
			"a faulty weight of 4":   {Weights: []uint64{3, 3, 3, 3}, FaultyWeight: 4},
			"nodes [0 1] misbehaved": equal(4),
		} {
			_, err := a.play(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0, 1}, Adversary: sim.Silence}, cfg, 0)
			if !errors.Is(err, protocol.ErrConfig) && !errors.Is(err, protocol.ErrTooManyFaults) || !strings.Contains(err.Error(), says) {
				t.Errorf("got %v, want %q", err, says)
			}
		}
	})
}

// Half of the nodes never come.
func TestOverAMesh(t *testing.T) {
	cfg := weighted.Config{Weights: []uint64{5, 5, 1, 1}}
	setups, err := meshtest.Setups(4)
	if err != nil {
		t.Fatal(err)
	}
	defer setups[2].Listener.Close()
	defer setups[3].Listener.Close()
	if err := meshtest.Each(t.Context(), mesh.Config{Weights: cfg.Weights, JoinTimeout: 2 * time.Second}, setups[:2], func(i int, m *mesh.Mesh, err error) error {
		if err != nil {
			return err
		}
		defer m.Close()
		first, kingErr := weighted.King(t.Context(), m, cfg, true)
		second, queenErr := weighted.Queen(t.Context(), m, cfg, i == 0)
		if !first || second {
			t.Errorf("node %d decided %v and %v", i, first, second)
		}
		return errors.Join(kingErr, queenErr)
	}); err != nil {
		t.Error(err)
	}
}

func FuzzFrames(f *testing.F) {
	for seed := range 20 {
		f.Add(uint8(seed*13), simtest.Value(100+seed))
	}
	f.Fuzz(func(t *testing.T, inputs uint8, tape []byte) {
		net := sim.Config{Nodes: 6, Faulty: []int{0, 1}, Adversary: simtest.Tape(tape)}
		cfg := weighted.Config{Weights: []uint64{5, 1, 5, 5, 5, 4}}
		if _, err := []algorithm{king, queen}[inputs>>7].play(t.Context(), net, cfg, uint64(inputs)); err != nil {
			t.Error(err)
		}
	})
}
