// Package simtest has what the protocols' tests share: seeded scenarios, scripted
// liars, and the checks that every run must pass.
package simtest

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
)

// A Scenario is one seeded run.
type Scenario struct {
	sim.Config
	Name   string // of the adversary
	T      int
	Random *rand.Rand
}

// Scenarios runs test on so many scenarios for each adversary, or a tenth of them with
// -short. Most are small networks at their bound, where the margins are thinnest.
func Scenarios(t *testing.T, runs int, test func(Scenario) error) {
	if testing.Short() {
		runs /= 10
	}
	for name, adversary := range sim.Adversaries() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(runs * *scale) {
				s := newScenario(seed, name, adversary)
				if err := test(s); err != nil {
					t.Fatalf("seed %d, n=%d, t=%d, faulty %v: %v", seed, s.Nodes, s.T, s.Faulty, err)
				}
			}
		})
	}
}

var scale = flag.Int("scale", 1, "multiplies the number of seeded runs")

func newScenario(seed uint64, name string, adversary sim.Adversary) Scenario {
	random := rand.New(rand.NewPCG(seed, 1))
	n := Pick(random, 4, 4, 4, 4, 5, 6, 7, 7, 7, 8, 10, 1+random.IntN(14))
	t := (n - 1) / 3
	if t > 1 && random.IntN(5) == 0 {
		t = 1 + random.IntN(t)
	}
	s := Scenario{sim.Config{Nodes: n, Faults: t, Adversary: adversary, Seed: seed}, name, t, random}
	if name != "adaptive" {
		s.Faulty = random.Perm(n)[:Pick(random, t, t, t, random.IntN(t+1))]
	}
	if random.IntN(2) == 0 && name != "twins" {
		s.Adversary = sim.After(random.IntN(15*t+15), adversary)
	}
	return s
}

// Pick returns one of the choices.
func Pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// Bytes returns so many random bytes.
func Bytes(random *rand.Rand, n int) []byte {
	b := make([]byte, n+7)
	for i := 0; i < n; i += 8 {
		binary.LittleEndian.PutUint64(b[i:], random.Uint64())
	}
	return b[:n:n]
}

// Value returns n bytes that depend only on n.
func Value(n int) []byte { return Bytes(rand.New(rand.NewPCG(uint64(n), 2)), n) }

// Correct runs a program, and returns the values of the correct nodes, by id. They must
// all succeed, in the last round.
func Correct[R any](ctx context.Context, cfg sim.Config, program func(context.Context, *sim.Node) (R, error)) (map[int]R, sim.Report[R], error) {
	report, err := sim.Run(ctx, cfg, program)
	values := map[int]R{}
	for i, node := range report.Nodes {
		switch {
		case node.Faulty:
		case node.Err != nil:
			err = errors.Join(err, fmt.Errorf("node %d: %w", i, node.Err))
		case node.Rounds != report.Rounds:
			err = errors.Join(err, fmt.Errorf("node %d took %d rounds of %d", i, node.Rounds, report.Rounds))
		default:
			values[i] = node.Value
		}
	}
	return values, report, err
}

// Common is [Correct] for values that must be deeply equal. It returns that value.
func Common[R any](ctx context.Context, cfg sim.Config, program func(context.Context, *sim.Node) (R, error)) (common R, _ sim.Report[R], _ error) {
	values, report, err := Correct(ctx, cfg, program)
	for i, id := range slices.Sorted(maps.Keys(values)) {
		if i > 0 && !reflect.DeepEqual(values[id], common) {
			return common, report, errors.Join(err, fmt.Errorf("node %d has %v, and another %v", id, values[id], common))
		}
		common = values[id]
	}
	return common, report, err
}

// Calls runs a program that makes so many calls on one session. start makes the session.
func Calls(ctx context.Context, cfg sim.Config, calls int,
	start func(*sim.Node) (func(ctx context.Context, call int) (protocol.Result, error), error),
) (sim.Report[[]protocol.Result], error) {
	return sim.Run(ctx, cfg, func(ctx context.Context, node *sim.Node) ([]protocol.Result, error) {
		call, err := start(node)
		var results []protocol.Result
		for i := 0; i < calls && err == nil; i++ {
			var result protocol.Result
			result, err = call(ctx, i)
			results = append(results, result)
		}
		return results, err
	})
}

// Agreed checks all that is promised of a run but validity, and returns the correct
// nodes' common results.
func Agreed(report sim.Report[[]protocol.Result], t int) ([]protocol.Result, error) {
	var common []protocol.Result
	for i, node := range report.Nodes {
		if node.Faulty {
			continue
		}
		if node.Err != nil {
			return nil, fmt.Errorf("node %d: %w", i, node.Err)
		}
		if common == nil {
			common = node.Value
		}
		var rounds int
		var sent int64
		for call, r := range node.Value {
			if !same(r, common[call]) {
				return nil, fmt.Errorf("call %d: node %d has %s, and another %s", call, i, Describe(r), Describe(common[call]))
			}
			rounds, sent = rounds+r.Rounds, sent+r.Bytes
		}
		if rounds != report.Rounds || rounds != node.Rounds || sent != node.Bytes {
			return nil, fmt.Errorf("node %d counts %d rounds and %d bytes; it took %d of %d, and sent %d",
				i, rounds, sent, node.Rounds, report.Rounds, node.Bytes)
		}
	}
	return common, fair(common, t, func(i int) bool { return !report.Nodes[i].Faulty })
}

func same(a, b protocol.Result) bool {
	return a.Decided == b.Decided && bytes.Equal(a.Value, b.Value) && a.Diagnoses == b.Diagnoses &&
		a.Rounds == b.Rounds && slices.Equal(a.Isolated, b.Isolated) && slices.Equal(a.Disputes, b.Disputes)
}

func fair(results []protocol.Result, t int, correct func(int) bool) error {
	diagnoses := 0
	for _, r := range results {
		diagnoses += r.Diagnoses
		switch {
		case r.Decided != (r.Value != nil):
			return fmt.Errorf("a value and a decision go together: %s", Describe(r))
		case slices.ContainsFunc(r.Isolated, correct):
			return fmt.Errorf("a correct node is isolated: %s", Describe(r))
		case slices.ContainsFunc(r.Disputes, func(d [2]int) bool { return correct(d[0]) && correct(d[1]) }):
			return fmt.Errorf("an edge between correct nodes is cut: %s", Describe(r))
		case diagnoses > t*(t+1):
			return fmt.Errorf("%d diagnoses, with t = %d", diagnoses, t)
		}
	}
	return nil
}

// Describe prints a result, with only the start of its value.
func Describe(r protocol.Result) string {
	return fmt.Sprintf("{decided %v, %d bytes %.8x, %d diagnoses, isolated %v, disputes %v, %d rounds}",
		r.Decided, len(r.Value), r.Value, r.Diagnoses, r.Isolated, r.Disputes, r.Rounds)
}

// Expect fails the test unless r has this value, which is nil for none, and this trace
// of the faults, written as in "2 diagnoses, isolated [3], disputes [[0 1]]".
func Expect(t *testing.T, r protocol.Result, value []byte, trace string) {
	t.Helper()
	got := fmt.Sprintf("%d diagnoses, isolated %v, disputes %v", r.Diagnoses, r.Isolated, r.Disputes)
	if r.Decided != (value != nil) || !bytes.Equal(r.Value, value) || got != trace {
		t.Errorf("got %s, want %d bytes %.8x and %s", Describe(r), len(value), value, trace)
	}
}

// Weigh makes the weights random, and picks faulty nodes that have less than 1/share of them,
// and as much as it can. It returns a bound to configure: their weight, or 0.
func Weigh(random *rand.Rand, weights []uint64, share int) (faulty []int, bound uint64) {
	scale, total := Pick[uint64](random, 1, 1, 1<<56), uint64(0)
	for i := range weights {
		weights[i] = Pick[uint64](random, 0, 1, 1, 2, 3, 9) * scale
		if i == 0 {
			weights[i]++
		}
		total += weights[i]
	}
	for _, i := range random.Perm(len(weights)) {
		if bound+weights[i] <= (total-1)/uint64(share) {
			faulty, bound = append(faulty, i), bound+weights[i]
		}
	}
	return faulty, Pick(random, 0, bound)
}
