package vector_test

import (
	"context"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

// run gives each node its input, and twins the last one. Faulty nodes follow the script,
// unless that is nil.
func run(ctx context.Context, net sim.Config, cfg vector.Config, inputs [][]float64, script simtest.Script) (sim.Report[vector.Result], error) {
	return sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (vector.Result, error) {
		switch {
		case node.Twin():
			return vector.Agree(ctx, node, cfg, inputs[len(inputs)-1])
		case slices.Contains(net.Faulty, node.Self()):
			return vector.Agree(ctx, simtest.Scripted(node, script), cfg, inputs[node.Self()])
		}
		return vector.Agree(ctx, node, cfg, inputs[node.Self()])
	})
}

// agreed checks all that is promised of a run but validity, and returns the correct nodes'
// common value and their inputs.
func agreed(report sim.Report[vector.Result], inputs [][]float64) (value []*big.Rat, correct [][]float64, err error) {
	for i, node := range report.Nodes {
		if node.Faulty {
			continue
		}
		r := node.Value
		if correct = append(correct, inputs[i]); value == nil {
			value = r.Value
		}
		switch {
		case node.Err != nil:
			return nil, nil, fmt.Errorf("node %d: %w", i, node.Err)
		case !r.Decided || len(r.Value) != len(inputs[i]) || oracle.Compare(r.Value, value) != 0:
			return nil, nil, fmt.Errorf("node %d has %v, and another %v", i, r, value)
		case r.Rounds != report.Rounds || r.Bytes != node.Bytes:
			return nil, nil, fmt.Errorf("node %d has %v, after %d rounds and %d bytes", i, r, report.Rounds, node.Bytes)
		case !slices.EqualFunc(r.Value, r.Nearest, func(x *big.Rat, f float64) bool { nearest, _ := x.Float64(); return nearest == f }):
			return nil, nil, fmt.Errorf("node %d rounds %v to %v", i, r.Value, r.Nearest)
		}
	}
	return value, correct, nil
}

// checkRun makes one call, checks every promise, and returns the value.
func checkRun(ctx context.Context, net sim.Config, cfg vector.Config, inputs [][]float64, script simtest.Script) ([]*big.Rat, error) {
	report, err := run(ctx, net, cfg, inputs, script)
	if err != nil {
		return nil, err
	}
	value, correct, err := agreed(report, inputs)
	if err == nil && !oracle.Safe(correct, 0, value) {
		err = fmt.Errorf("%v is outside the hull of %v", value, correct)
	}
	return value, err
}

func TestEveryAdversary(t *testing.T) {
	simtest.Scenarios(t, 20, func(s simtest.Scenario) error {
		most := 3
		if s.T > 0 {
			most = min((s.Nodes-1)/s.T-1, 4)
		}
		d := simtest.Pick(s.Random, most, most, 1+s.Random.IntN(most))
		inputs := oracle.Points(s.Random, s.Nodes+1, d)
		for _, i := range s.Faulty {
			switch s.Random.IntN(4) {
			case 0:
				inputs[i] = oracle.Each(1, d, func() float64 { return oracle.Extreme(s.Random) })[0]
			case 1, 2:
				inputs[i] = oracle.Each(1, d, func() float64 { return float64(s.Random.IntN(41) - 20) })[0]
			}
		}
		_, err := checkRun(t.Context(), s.Config, vector.Config{Faults: s.T, Dimensions: d}, inputs, nil)
		return err
	})
}

func TestThreeFaultsInThreeDimensions(t *testing.T) {
	for name, adversary := range sim.Adversaries() {
		random := rand.New(rand.NewPCG(uint64(len(name)), 3))
		net := sim.Config{Nodes: 13, Faults: 3, Faulty: random.Perm(13)[:3], Adversary: adversary}
		inputs := oracle.Each(14, 3, func() float64 { return float64(random.IntN(100)) })
		if _, err := checkRun(t.Context(), net, vector.Config{Dimensions: 3}, inputs, nil); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// Every list of four points of a 3 by 3 grid. Whichever one is faulty, the value must be in
// the hull of the others, which is to say in the safe area.
func TestEveryInputOfFourNodes(t *testing.T) {
	t.Parallel()
	for code := 0; code < 9*9*9*9; code += stride() {
		digits := code
		inputs := oracle.Each(4, 2, func() float64 { digit := digits % 3; digits /= 3; return float64(digit - 1) })
		report, err := run(t.Context(), sim.Config{Nodes: 4}, vector.Config{Dimensions: 2}, inputs, nil)
		if err != nil {
			t.Fatal(err)
		}
		if value, _, err := agreed(report, inputs); err != nil || !oracle.Safe(inputs, 1, value) {
			t.Fatalf("%v: %v, %v", inputs, value, err)
		}
	}
}

// Each node in turn tells each of the others one of two vectors, or nothing. It then echoes
// to each the truth, the other vector as its own, or nothing.
func TestEveryEquivocationOfFourNodes(t *testing.T) {
	t.Parallel()
	inputs := [][]float64{{1, 1}, {5, 1}, {1, 5}, {4, 4}}
	lies := [][]byte{item(2, 2), item(-9, 30), nil}
	for code := 0; code < 4*27*27; code += stride() {
		faulty := code % 4
		choice := func(round, to int) int {
			return code / 4 / []int{1, 3, 9, 27, 81, 243}[3*round+(to+3-faulty)%4] % 3
		}
		script := func(step link.Step, to int, frame []byte) []byte {
			switch {
			case step.Kind == link.Packets:
				return lies[choice(0, to)]
			case step.Kind == link.Echo && choice(1, to) == 2:
				return nil
			case step.Kind == link.Echo:
				copy(frame[faulty*len(lies[0]):], lies[choice(1, to)])
			}
			return frame
		}
		if _, err := checkRun(t.Context(), sim.Config{Nodes: 4, Faulty: []int{faulty}}, vector.Config{Dimensions: 2}, inputs, script); err != nil {
			t.Fatalf("case %d: %v", code, err)
		}
	}
}

// stride thins out an exhaustive test under -short.
func stride() int {
	if testing.Short() {
		return 23
	}
	return 1
}

// The checks above are worth something only if they can fail.
func TestOneFaultTooManyLeavesTheHull(t *testing.T) {
	inputs := [][]float64{{9, 9}, {9, 9}, {0, 0}, {1, 0}}
	if value, err := checkRun(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0, 1}}, vector.Config{Dimensions: 2}, inputs, nil); err == nil {
		t.Errorf("%v passed", value)
	}
}

func FuzzFrames(f *testing.F) {
	simtest.FuzzFrames(f, 64<<20, func(t *testing.T, net sim.Config, choice uint8) error {
		d := 1 + int(choice&1)
		_, err := checkRun(t.Context(), net, vector.Config{Dimensions: d}, oracle.Grid(rand.New(rand.NewPCG(uint64(choice), 5)), net.Nodes, d), nil)
		return err
	})
}

// A faulty node broadcasts any bytes faithfully, so that all of them reach the geometry.
func FuzzItem(f *testing.F) {
	f.Add(item(5e-324, -1.7e308))
	f.Add(item(0, 0))
	f.Add(simtest.Value(17))
	inputs := [][]float64{{0, 0}, {1, 1}, {5, 1}, {1, 5}, {4, 4}, {2, 3}, {3, 3}}
	f.Fuzz(func(t *testing.T, lie []byte) {
		for _, n := range []int{4, 7} {
			if _, err := checkRun(t.Context(), sim.Config{Nodes: n, Faulty: []int{0}}, vector.Config{Dimensions: 2}, inputs, saying(lie)); err != nil {
				t.Error(err)
			}
		}
	})
}
