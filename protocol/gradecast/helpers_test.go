package gradecast

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// A plot says what a faulty node tells another about sender k, in a round. Rounds go by threes:
// its own value, for which k is itself, then an echo, then support.
type plot func(round, from, to, k int) []byte

// scheming plays a plot in an all-to-all gradecast. It tells the truth about correct senders, since
// a vector that strays further than t does not decode, and is the same as silence.
func scheming(t, size int, p plot) sim.Adversary {
	var truth vector
	return func(r *sim.Round) {
		code, _ := newShardCode(r.Size(), t, size)
		if r.Number()%3 == 0 {
			truth = make(vector, r.Size())
			for k := range truth {
				if frame := r.Frame(k, (k+1)%r.Size()); len(frame) == size {
					truth[k] = bytes.Clone(frame)
				}
			}
		}
		for _, from := range r.Faulty() {
			for to := range r.Size() {
				if r.Number()%3 == 0 {
					r.Send(from, to, p(r.Number(), from, to, from))
					continue
				}
				told := slices.Clone(truth)
				for _, k := range r.Faulty() {
					told[k] = p(r.Number(), from, to, k)
				}
				parity, _ := code.encode(told)
				r.Send(from, to, bytes.Clone(parity))
			}
		}
	}
}

// splitting has the faulty nodes act as one, and tell a random share of the others a value. So the
// counts often fall on either side of a threshold.
func splitting(s simtest.Scenario, pool [][]byte) sim.Adversary {
	type key struct{ iteration, k int }
	values, shares := map[key][]byte{}, map[[2]int][]int{}
	return scheming(s.T, len(pool[0]), func(round, _, to, k int) []byte {
		if values[key{round / 3, k}] == nil {
			values[key{round / 3, k}] = simtest.Pick(s.Random, pool...)
		}
		if shares[[2]int{round, k}] == nil {
			count := simtest.Pick(s.Random, s.Nodes, s.Nodes, s.Nodes-s.T, s.Nodes-s.T-1, s.T+1, s.Random.IntN(s.Nodes+1))
			shares[[2]int{round, k}] = s.Random.Perm(s.Nodes)[:count]
		}
		if slices.Contains(shares[[2]int{round, k}], to) {
			return values[key{round / 3, k}]
		}
		return simtest.Pick(s.Random, nil, nil, pool[0])
	})
}

// checkGrades checks the three properties for one sender. sent is nil if that is faulty.
func checkGrades(got []Graded, sent []byte) error {
	for _, a := range got {
		for _, b := range got {
			if a.Grade > b.Grade+1 || min(a.Grade, b.Grade) > 0 && !bytes.Equal(a.Value, b.Value) ||
				(a.Grade == 0) != (a.Value == nil) || sent != nil && (a.Grade != 2 || !bytes.Equal(a.Value, sent)) {
				return fmt.Errorf("%x was sent, and the correct nodes have %v", sent, got)
			}
		}
	}
	return nil
}

// checkAll runs cast on every node, and checks each sender. It returns the correct nodes' results.
func checkAll(ctx context.Context, net sim.Config, inputs [][]byte, cast func(context.Context, *sim.Node) ([]Graded, error)) (map[int][]Graded, error) {
	results, report, err := simtest.Correct(ctx, net, cast)
	for k := 0; k < net.Nodes && err == nil; k++ {
		var got []Graded
		for _, graded := range results {
			got = append(got, graded[k])
		}
		if report.Nodes[k].Faulty {
			err = checkGrades(got, nil)
		} else {
			err = checkGrades(got, inputs[k])
		}
	}
	return results, err
}

// inputOf gives a twin the last of the inputs.
func inputOf[T any](node *sim.Node, inputs []T) T {
	if node.Twin() {
		return inputs[len(inputs)-1]
	}
	return inputs[node.Self()]
}

func allOf(cfg Config, inputs [][]byte) func(context.Context, *sim.Node) ([]Graded, error) {
	return func(ctx context.Context, node *sim.Node) ([]Graded, error) {
		return All(ctx, node, cfg, inputOf(node, inputs))
	}
}

// eachOneOf runs a one-to-all gradecast from each node in turn.
func eachOneOf(cfg Config, inputs [][]byte) func(context.Context, *sim.Node) ([]Graded, error) {
	return func(ctx context.Context, node *sim.Node) (all []Graded, err error) {
		all = make([]Graded, node.Size())
		for source := 0; source < len(all) && err == nil; source++ {
			all[source], err = One(ctx, node, cfg, source, inputOf(node, inputs))
		}
		return all, err
	}
}

func letters(s string) [][]byte { return slices.Collect(slices.Chunk([]byte(s), 1)) }

// tell returns the letter at a position, where a dot is nothing.
func tell(s string, at int) []byte {
	if s[at] == '.' {
		return nil
	}
	return []byte{s[at]}
}
