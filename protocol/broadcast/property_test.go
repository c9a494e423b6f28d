package broadcast_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

type call struct {
	source      int
	value, twin []byte
}

// checkRun makes the calls on one session, and checks every promise.
func checkRun(ctx context.Context, net sim.Config, t int, cfg broadcast.Config, calls ...call) error {
	report, err := simtest.Calls(ctx, net, len(calls), func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		session, err := broadcast.NewSession(node, cfg)
		return func(ctx context.Context, i int) (protocol.Result, error) {
			if node.Twin() {
				return session.Run(ctx, calls[i].source, calls[i].twin)
			}
			return session.Run(ctx, calls[i].source, calls[i].value)
		}, err
	})
	if err != nil {
		return err
	}
	results, err := simtest.Agreed(report, t)
	if err != nil {
		return err
	}
	bound := 0.0
	for i, result := range results {
		length := cfg.MaxSize // a faulty source may announce any
		if c := calls[i]; !report.Nodes[c.source].Faulty {
			if length = len(c.value); !result.Decided || !bytes.Equal(result.Value, c.value) {
				return fmt.Errorf("correct source %d sent %.8x, and got %s", c.source, c.value, simtest.Describe(result))
			}
		}
		formula, err := cfg.Formula(net.Nodes, length)
		if err != nil {
			return err
		}
		if result.Diagnoses > 0 {
			bound += formula.Bound
		} else {
			bound += formula.Paper + float64(40*net.Nodes*(net.Nodes-1))
		}
	}
	if float64(report.Bytes) > bound {
		return fmt.Errorf("%d bytes, and the bound is %.0f", report.Bytes, bound)
	}
	return nil
}

func eachForm(t *testing.T, test func(*testing.T, broadcast.Config)) {
	t.Run("coded", func(t *testing.T) { test(t, broadcast.Config{}) })
	t.Run("randomized", func(t *testing.T) { test(t, broadcast.Config{Randomized: true}) })
}

func TestEveryAdversary(t *testing.T) {
	eachForm(t, func(t *testing.T, form broadcast.Config) {
		simtest.Scenarios(t, 100, func(s simtest.Scenario) error {
			cfg := form
			cfg.Faults, cfg.MaxSize, cfg.Generation = s.T, 8192, simtest.Pick(s.Random, 0, 0, 0, 500)
			calls := make([]call, simtest.Pick(s.Random, 1, 1, 3))
			for i := range calls {
				value := simtest.Bytes(s.Random, simtest.Pick(s.Random, s.Random.IntN(3), s.Random.IntN(100), s.Random.IntN(8192)))
				calls[i] = call{s.Random.IntN(s.Nodes), value, simtest.Spoil(bytes.Clone(value), s.Random.IntN(len(value)+1))}
			}
			return checkRun(t.Context(), s.Config, s.T, cfg, calls...)
		})
	})
}

// The checks above are worth something only if they can fail.
func TestOneFaultTooManyBreaksAgreement(t *testing.T) {
	eachForm(t, func(t *testing.T, cfg broadcast.Config) {
		cfg.MaxSize = 100
		net := sim.Config{Nodes: 4, Faulty: []int{0, 1}, Adversary: sim.Twins}
		if checkRun(t.Context(), net, 1, cfg, call{0, []byte("attack at dawn"), []byte("retreat at ten")}) == nil {
			t.Error("two twins among four nodes broke no promise")
		}
	})
}

func FuzzFrames(f *testing.F) {
	simtest.FuzzFrames(f, 8<<20, func(t *testing.T, net sim.Config, choice uint8) error {
		cfg := broadcast.Config{Generation: 20, MaxSize: 200, Randomized: choice&1 != 0}
		return checkRun(t.Context(), net, net.Faults, cfg, call{value: simtest.Value(60)}, call{source: 1, value: simtest.Value(70)})
	})
}
