package short

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// A batch is 128 cases. Each is a number, whose digits are the correct nodes' inputs and then
// the faulty node's word to each of them in each round.
type batch struct {
	rest  [128]int
	cases int // the product of the bases so far
}

// digit returns the instances whose next digit is at least 1, and those where it is 2.
func (b *batch) digit(base int) (atLeastOne, two nodes.Set) {
	b.cases *= base
	for i := range b.rest {
		if b.rest[i]%base >= 1 {
			atLeastOne.Add(i)
		}
		if b.rest[i]%base == 2 {
			two.Add(i)
		}
		b.rest[i] /= base
	}
	return atLeastOne, two
}

// everyCase returns the number of cases, and the first that breaks agreement or validity.
func everyCase(ctx context.Context, weights []uint64, queen bool, faulty int, alter func(*Council)) (cases int, _ error) {
	for first := 0; first == 0 || first < cases; first += 128 {
		b := &batch{cases: 1}
		for i := range b.rest {
			b.rest[i] = first + i
		}
		inputs, all, some := make([]nodes.Set, len(weights)), everyInstance, nodes.Set{}
		for i := range nodes.Below(len(weights)).Without(faulty).All() {
			inputs[i], _ = b.digit(2)
			all, some = all.And(inputs[i]), some.Or(inputs[i])
		}
		got, _, err := simtest.Common(ctx, sim.Config{Nodes: len(weights), Faulty: []int{faulty}, Adversary: func(r *sim.Round) {
			for to := range r.Size() {
				switch len(r.Frame(faulty, to)) {
				case 16:
					bit, _ := b.digit(2)
					r.Send(faulty, to, bit.Append(nil, 128))
				case 32:
					proposed, bit := b.digit(3)
					r.Send(faulty, to, bit.Append(proposed.Append(nil, 128), 128))
				}
			}
		}}, func(ctx context.Context, node *sim.Node) (nodes.Set, error) {
			c, err := NewCouncil(len(weights), weights, weights[faulty], queen)
			if err != nil {
				return nodes.Set{}, err
			}
			alter(c)
			return c.Agree(link.Open(ctx, node), 128, inputs[node.Self()]), nil
		})
		if cases = b.cases; err != nil || !all.Minus(got).Or(got.Minus(some)).Empty() {
			return cases, errors.Join(fmt.Errorf("one of the cases from %d on fails", first), err)
		}
	}
	return cases, nil
}

func TestEveryAttackOnASmallCouncil(t *testing.T) {
	for _, c := range []struct {
		weights       []uint64
		queen         bool
		faulty, cases int
	}{
		{[]uint64{1, 1, 1, 1}, false, 0, 8 * 216 * 8 * 216}, {[]uint64{1, 1, 1, 1}, false, 1, 8 * 216 * 216 * 8},
		{[]uint64{1, 1, 1, 1}, false, 3, 8 * 216 * 216}, {[]uint64{1, 3, 3, 3}, false, 0, 8 * 216},
		{[]uint64{2, 2, 3, 2}, false, 1, 8 * 216}, {[]uint64{3, 2, 2, 2}, true, 2, 8 * 8},
		{[]uint64{1, 1, 1, 1, 1}, true, 0, 16 * 16 * 16 * 16}, {[]uint64{1, 1, 1, 1, 1}, true, 1, 16 * 16 * 16 * 16},
		{[]uint64{1 << 62, 1<<62 - 1, 1 << 62, 1 << 62}, true, 1, 8 * 8},
	} {
		if c.cases > 100_000 && testing.Short() || c.cases > 1_000_000 && !simtest.Thorough() {
			continue
		}
		if cases, err := everyCase(t.Context(), c.weights, c.queen, c.faulty, func(*Council) {}); err != nil || cases != c.cases {
			t.Errorf("%+v: %d cases, %v", c, cases, err)
		}
	}
}

// With one leader too few, or a queen for a king's share, the same search finds an attack.
func TestTheSearchCanFail(t *testing.T) {
	for name, alter := range map[string]func(*Council){
		"one king": func(c *Council) { c.Faulty = 0 },
		"a queen":  func(c *Council) { c.queen = true },
	} {
		if _, err := everyCase(t.Context(), slices.Repeat([]uint64{1}, 4), false, 0, alter); err == nil {
			t.Errorf("%s withstood a faulty node of four", name)
		}
	}
}
