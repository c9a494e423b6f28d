package simulate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// draw makes an input for each node from the content's digest, and one more for twins.
func draw[T any](o Options, content []byte, next func(*rand.Rand) T) (inputs []T) {
	random := rand.New(rand.NewChaCha8(sha256.Sum256(content)))
	for range o.Nodes + 1 {
		inputs = append(inputs, next(random))
	}
	return inputs
}

// runOn gives each node its input, and summarizes. It also returns the correct nodes' inputs and results.
func runOn[T, R any](ctx context.Context, net sim.Config, inputs []T,
	program func(context.Context, protocol.Network, T) (R, error), describe func(T, R) string,
) (s Summary, given []T, results []R, _ error) {
	report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (R, error) {
		if node.Twin() {
			return program(ctx, node, inputs[net.Nodes])
		}
		return program(ctx, node, inputs[node.Self()])
	})
	if err == nil && report.Rounds == 0 {
		err = report.Nodes[0].Err // the protocol refused its settings
	}
	if err != nil {
		return s, nil, nil, err
	}
	s, results, err = summarize(report, func(i int, r R) string {
		given = append(given, inputs[i])
		return describe(inputs[i], r)
	})
	return s, given, results, err
}

// promise returns [ErrBroken] unless it was kept.
func promise(kept bool, otherwise string) error {
	if kept {
		return nil
	}
	return fmt.Errorf("%w: %s", ErrBroken, otherwise)
}

func agreement[R any](results []R, equal func(a, b R) bool) error {
	return promise(!slices.ContainsFunc(results, func(r R) bool { return !equal(r, results[0]) }), "the correct nodes disagree")
}

func runWeighted(agree func(context.Context, protocol.Network, weighted.Config, bool) (bool, error)) runner {
	return func(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
		cfg := weighted.Config{Weights: o.Weights}
		if o.Weights == nil {
			cfg.Weights = slices.Repeat([]uint64{1}, o.Nodes)
		}
		s, given, bits, err := runOn(ctx, net, draw(o, content, func(r *rand.Rand) bool { return r.IntN(2) == 0 }),
			func(ctx context.Context, net protocol.Network, input bool) (bool, error) {
				return agree(ctx, net, cfg, input)
			},
			func(input, bit bool) string { return fmt.Sprintf("proposed %v, decided %v", input, bit) })
		if err != nil {
			return s, err
		}
		return s, cmp.Or(agreement(bits, func(a, b bool) bool { return a == b }),
			promise(slices.Contains(given, bits[0]), "no correct node proposed the decision"))
	}
}

const decisions = 100

// runAccurate has the answer be yes every third time. Each node is right with a chance of its own, from 0.5 to 1.
func runAccurate(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	type record [decisions]bool // whether each proposal, or decision, is right
	count := func(r record) int { return len(slices.DeleteFunc(r[:], func(right bool) bool { return !right })) }
	inputs := draw(o, content, func(random *rand.Rand) (r record) {
		chance := 50 + random.IntN(51)
		for i := range r {
			r[i] = random.IntN(100) < chance
		}
		return r
	})
	s, _, records, err := runOn(ctx, net, inputs, func(ctx context.Context, net protocol.Network, own record) (r record, _ error) {
		session, err := accurate.NewSession(net, accurate.Config{Faults: o.Faults})
		for i := 0; i < decisions && err == nil; i++ {
			var d accurate.Decision
			d, err = session.Decide(ctx, own[i] == (i%3 == 0))
			if err == nil {
				r[i], err = d.Value == (i%3 == 0), session.Feedback(i%3 == 0)
			}
		}
		return r, err
	}, func(own, decided record) string {
		return fmt.Sprintf("%d of its %d proposals and %d decisions were right", count(own), decisions, count(decided))
	})
	return s, cmp.Or(err, agreement(records, func(a, b record) bool { return a == b }))
}
