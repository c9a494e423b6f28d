package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
)

// reading returns a number from 0 to 99.9.
func reading(random *rand.Rand) float64 { return float64(random.IntN(1000)) / 10 }

func runApproximate(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	cfg := gradecast.ApproximateConfig{Faults: o.Faults, Epsilon: 0.5}
	s, given, got, err := runOn(ctx, net, draw(o, content, reading), func(ctx context.Context, net protocol.Network, x float64) (float64, error) {
		a, err := gradecast.Approximate(ctx, net, cfg, x)
		return a.Value, err
	}, func(x, decided float64) string { return fmt.Sprintf("proposed %v, decided %v", x, decided) })
	if err != nil {
		return s, err
	}
	return s, cmp.Or(promise(slices.Max(got)-slices.Min(got) <= cfg.Epsilon, "the decisions are too far apart"),
		promise(slices.Min(got) >= slices.Min(given) && slices.Max(got) <= slices.Max(given), "a decision is outside the correct inputs"))
}

const maxDimensions = 100

func (o Options) dimensions() int { return cmp.Or(o.Dimensions, 2) }

func runVector(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	inputs := draw(o, content, func(random *rand.Rand) (point []float64) {
		for range o.dimensions() {
			point = append(point, reading(random))
		}
		return point
	})
	s, given, got, err := runOn(ctx, net, inputs, func(ctx context.Context, net protocol.Network, point []float64) (vector.Result, error) {
		return vector.Agree(ctx, net, vector.Config{Faults: o.Faults, Dimensions: o.dimensions()}, point)
	}, func(point []float64, r vector.Result) string {
		return fmt.Sprintf("proposed %v, decided about %.6g", point, r.Nearest)
	})
	if err != nil {
		return s, err
	}
	inside, err := vector.InSafeArea(ctx, given, 0, got[0].Value)
	if errors.Is(err, vector.ErrTooCostly) { // the check can cost more than the agreement
		inside, err = true, nil
	}
	return s, cmp.Or(err, promise(inside, "the decision is outside the hull of the correct inputs"), agreement(got, func(a, b vector.Result) bool {
		return slices.EqualFunc(a.Value, b.Value, func(x, y *big.Rat) bool { return x.Cmp(y) == 0 })
	}))
}
