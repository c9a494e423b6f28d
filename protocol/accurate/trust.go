package accurate

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// trust is initial[i] * kept^penalties[i] for node i. As a float it would reach 0, and
// could round differently from one CPU to another.
type trust struct {
	initial   []uint64
	total     uint64
	kept      *big.Rat // 1 - epsilon
	penalties []int64
}

// epsilonDigits bounds the size of the integers in a comparison.
const epsilonDigits = 6

func newTrust(n int, initial []uint64, epsilon float64) (*trust, error) {
	if initial == nil {
		initial = slices.Repeat([]uint64{1}, n)
	}
	total, err := link.TotalWeight(n, initial)
	if err != nil {
		return nil, err
	}
	text := strconv.FormatFloat(cmp.Or(epsilon, 0.1), 'f', -1, 64)
	if !(epsilon >= 0 && epsilon < 1) || len(text) > len("0.")+epsilonDigits {
		return nil, fmt.Errorf("%w: an epsilon of %v, want one between 0 and 1 with at most %d decimals", protocol.ErrConfig, epsilon, epsilonDigits)
	}
	lost, _ := new(big.Rat).SetString(text)
	return &trust{slices.Clone(initial), total, lost.Sub(big.NewRat(1, 1), lost), make([]int64, n)}, nil
}

// favours reports whether the given nodes have more trust than the others.
//
// It adds their terms from the least penalised on, and stops once the rest could not turn
// the sign. So a node that is far behind costs nothing unless the others tie exactly.
func (t *trust) favours(yes nodes.Set) bool {
	order := nodes.Below(len(t.initial)).List()
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(t.penalties[a], t.penalties[b]) })

	// The terms so far add up to sum/unit times kept^level, and the others to at most rest times that.
	sum, unit, term := new(big.Int), big.NewInt(1), new(big.Int)
	level, rest := int64(0), t.total
	for _, i := range order {
		for sum.Sign() != 0 && level < t.penalties[i] {
			if sum.CmpAbs(term.Mul(term.SetUint64(rest), unit)) > 0 {
				return sum.Sign() > 0
			}
			// Doubling the size of the numbers at most, it never goes far past that point.
			step := big.NewInt(min(t.penalties[i]-level, int64(1+unit.BitLen()/t.kept.Denom().BitLen())))
			sum.Mul(sum, term.Exp(t.kept.Denom(), step, nil))
			unit.Mul(unit, term.Exp(t.kept.Num(), step, nil))
			level += step.Int64()
		}
		level = t.penalties[i]
		rest -= t.initial[i]
		if sum.Sign() == 0 {
			unit.SetInt64(1)
		}
		term.SetUint64(t.initial[i])
		term.Mul(term, unit)
		if yes.Has(i) {
			sum.Add(sum, term)
		} else {
			sum.Sub(sum, term)
		}
	}
	return sum.Sign() > 0
}

func (t *trust) shares() []float64 {
	kept, _ := t.kept.Float64()
	least := int64(math.MaxInt64)
	for i, p := range t.penalties {
		if t.initial[i] > 0 {
			least = min(least, p)
		}
	}
	shares, total := make([]float64, len(t.initial)), 0.0
	for i, p := range t.penalties {
		shares[i] = float64(t.initial[i]) * math.Pow(kept, float64(max(p-least, 0)))
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}
