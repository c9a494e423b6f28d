package weighted

import (
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/short"
)

// KingFailureChance returns the probability that the faulty nodes weigh more than [King]
// allows under c, if each node fails independently with the given chance. It is for
// choosing weights, and is computed in floating point.
//
// The weights may have too many different sums to go through: over 250,000 within the
// bound. It then errs on the high side, by no more than a bound lower by 0.1% would.
func (c Config) KingFailureChance(chances []float64) (float64, error) {
	return c.failureChance(chances, false)
}

// QueenFailureChance is [Config.KingFailureChance] for [Queen].
func (c Config) QueenFailureChance(chances []float64) (float64, error) {
	return c.failureChance(chances, true)
}

// An outcome is a faulty weight within the bound, and its probability.
type outcome struct {
	weight uint64
	chance float64
}

const maxOutcomes = 1 << 18

func (c Config) failureChance(chances []float64, queen bool) (failure float64, _ error) {
	council, err := short.NewCouncil(len(chances), c.Weights, c.FaultyWeight, queen)
	if err != nil {
		return 0, err
	}
	if i := slices.IndexFunc(chances, func(p float64) bool { return !(p >= 0 && p <= 1) }); i >= 0 {
		return 0, fmt.Errorf("%w: node %d has a chance of %v, want 0 to 1", protocol.ErrConfig, i, chances[i])
	}
	// Failures are summed as they pass the bound. To take the rest from 1 would lose a small one.
	bound, outcomes := council.Faulty, []outcome{{0, 1}}
	var failed, spare []outcome
	for i, weight := range c.Weights {
		failed = failed[:0]
		for j, o := range outcomes {
			outcomes[j].chance *= 1 - chances[i]
			if weight > bound-o.weight {
				failure += o.chance * chances[i]
			} else {
				failed = append(failed, outcome{o.weight + weight, o.chance * chances[i]})
			}
		}
		outcomes, spare = merge(spare, outcomes, failed, 0), outcomes
		if len(outcomes) > maxOutcomes {
			outcomes, spare = merge(spare, outcomes, nil, bound/(maxOutcomes/2)), outcomes
		}
	}
	return min(failure, 1), nil
}

// merge joins two ascending lists, in room. Outcomes within slack of the first of a run become one,
// with the weight of the last.
func merge(room, a, b []outcome, slack uint64) []outcome {
	merged := room[:0]
	for first := uint64(0); len(a)+len(b) > 0; a = a[1:] {
		if len(a) == 0 || len(b) > 0 && b[0].weight < a[0].weight {
			a, b = b, a
		}
		if last := len(merged) - 1; last >= 0 && a[0].weight-first <= slack {
			merged[last] = outcome{a[0].weight, merged[last].chance + a[0].chance}
		} else {
			merged, first = append(merged, a[0]), a[0].weight
		}
	}
	return merged
}
