package simtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
)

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
