package consensus_test

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// inputs has a value for each node, and then one for twins. Where they differ, it is
// often in a single byte, so that most of their symbols match.
func inputs(s simtest.Scenario) [][]byte {
	common := simtest.Bytes(s.Random, simtest.Pick(s.Random, 0, 1, s.Random.IntN(40), s.Random.IntN(3000), s.Random.IntN(3000)))
	variant := func() []byte {
		switch v := bytes.Clone(common); s.Random.IntN(5) {
		case 0:
			return append(v, 0)
		case 1:
			return simtest.Bytes(s.Random, len(v))
		default:
			return simtest.Spoil(v, s.Random.IntN(len(v)+1))
		}
	}
	list := slices.Repeat([][]byte{common}, s.Nodes)
	others := [][]byte{variant(), variant()}
	for range simtest.Pick(s.Random, 0, 0, 1, s.T, s.Nodes) {
		list[s.Random.IntN(s.Nodes)] = simtest.Pick(s.Random, others...)
	}
	return append(list, others[0])
}

// checkRun makes one call for each list of inputs, and checks every promise.
func checkRun(ctx context.Context, net sim.Config, t int, cfg consensus.Config, calls ...[][]byte) error {
	report, err := simtest.Calls(ctx, net, len(calls), func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		session, err := consensus.NewSession(node, cfg)
		return func(ctx context.Context, call int) (protocol.Result, error) {
			if node.Twin() {
				return session.Agree(ctx, calls[call][net.Nodes])
			}
			return session.Agree(ctx, calls[call][node.Self()])
		}, err
	})
	if err != nil {
		return err
	}
	results, err := simtest.Agreed(report, t)
	if err != nil {
		return err
	}
	quorum, bound := cmp.Or(cfg.Quorum, net.Nodes-t), 0.0
	for call, result := range results {
		holders, longest := map[string]int{}, 0
		for i, node := range report.Nodes {
			if longest = max(longest, len(calls[call][i])); !node.Faulty {
				holders[string(calls[call][i])]++
			}
		}
		if result.Decided && holders[string(result.Value)] == 0 {
			return fmt.Errorf("%s is no correct node's input", simtest.Describe(result))
		}
		for value, count := range holders {
			if count >= quorum && (!result.Decided || 2*quorum > net.Nodes && value != string(result.Value)) {
				return fmt.Errorf("%d correct nodes hold %.8x, with a quorum of %d, and got %s", count, value, quorum, simtest.Describe(result))
			}
		}
		formula, err := cfg.Formula(net.Nodes, longest)
		if err != nil {
			return err
		}
		if formula.Bound != formula.Paper+float64(40*net.Nodes*(net.Nodes-1)) {
			return fmt.Errorf("%+v adds more to the paper's bound than the confirming round", formula)
		}
		bound += formula.Bound
	}
	if float64(report.Bytes) > bound {
		return fmt.Errorf("%d bytes, and the bound is %.0f", report.Bytes, bound)
	}
	return nil
}

func TestEveryAdversary(t *testing.T) {
	for name, configure := range map[string]func(simtest.Scenario, *consensus.Config){
		"2011":   func(simtest.Scenario, *consensus.Config) {},
		"2010":   func(_ simtest.Scenario, c *consensus.Config) { c.Variant2010 = true },
		"quorum": func(s simtest.Scenario, c *consensus.Config) { c.Quorum = s.T + 1 + s.Random.IntN(s.Nodes-2*s.T) },
	} {
		t.Run(name, func(t *testing.T) {
			simtest.Scenarios(t, 200, func(s simtest.Scenario) error {
				cfg := consensus.Config{Faults: s.T, MaxSize: 4096, Generation: simtest.Pick(s.Random, 0, 0, 1, 100)}
				configure(s, &cfg)
				calls := make([][][]byte, simtest.Pick(s.Random, 1, 1, 3))
				for i := range calls {
					calls[i] = inputs(s)
				}
				return checkRun(t.Context(), s.Config, s.T, cfg, calls...)
			})
		})
	}
}

// With no faults to allow for, the formula has no slack, and must count each byte of padding.
func TestTheFormulaCoversOutsidersOfATinyNetwork(t *testing.T) {
	for n := 1; n <= 3; n++ {
		for quorum := 1; quorum <= n; quorum++ {
			list := [][]byte{{0}, {1}, {2}}[:n]
			if err := checkRun(t.Context(), sim.Config{Nodes: n}, 0, consensus.Config{Quorum: quorum}, list); err != nil {
				t.Errorf("%d nodes, and a quorum of %d: %v", n, quorum, err)
			}
		}
	}
}

// The checks above are worth something only if they can fail.
func TestOneFaultTooManyBreaksAgreement(t *testing.T) {
	a, b := []byte("attack at dawn"), []byte("retreat at ten")
	for seed := range uint64(16) {
		net := sim.Config{Nodes: 4, Faulty: []int{0, 1}, Adversary: sim.Twins, Seed: seed}
		if err := checkRun(t.Context(), net, 1, consensus.Config{}, [][]byte{a, a, a, b, b}); err != nil {
			return
		}
	}
	t.Error("two twins among four nodes broke no promise")
}

func FuzzFrames(f *testing.F) {
	simtest.FuzzFrames(f, 4<<20, func(t *testing.T, net sim.Config, choice uint8) error {
		cfg := consensus.Config{Generation: 8, Variant2010: choice&3 == 1}
		if choice&3 == 2 {
			cfg.Quorum = net.Faults + 1
		}
		list := slices.Repeat([][]byte{simtest.Value(60)}, net.Nodes)
		if choice&4 != 0 {
			list[net.Nodes-1] = simtest.Spoil(simtest.Value(60), 30)
		}
		return checkRun(t.Context(), net, net.Faults, cfg, list, list)
	})
}
