package gradecast

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/evariste/evariste/protocol"
)

// ApproximateConfig is the same at every node, but for OnDecide.
type ApproximateConfig struct {
	// Faults is t. 0 means the most that the network's size allows, (n-1)/3.
	Faults int
	// Epsilon is how far apart the correct nodes' results may be. With 0 they are equal.
	Epsilon float64
	// OnDecide and StopEarly are as in [Config].
	OnDecide  func(value float64)
	StopEarly bool
}

// An Approximation is the outcome of [Approximate].
type Approximation struct {
	Value float64
	Trace
}

// Approximate is agreement on a number. The correct nodes' results lie within the range of
// their inputs, and within Epsilon of each other. Every node calls it in the same round.
//
// It is confirmed only with an Epsilon of 0. With more, correct nodes may rightly differ, and
// the promise holds only while the network delivers every frame between them.
//
// An input that is NaN or infinite is an error. From a peer, it counts as no message.
func Approximate(ctx context.Context, net protocol.Network, cfg ApproximateConfig, input float64) (Approximation, error) {
	switch {
	case !finite(input):
		return Approximation{}, fmt.Errorf("%w: an input of %v", protocol.ErrConfig, input)
	case !finite(cfg.Epsilon) || cfg.Epsilon < 0:
		return Approximation{}, fmt.Errorf("%w: an epsilon of %v", protocol.ErrConfig, cfg.Epsilon)
	}
	s, err := newSession(net, Config{Faults: cfg.Faults, ValueSize: 8, StopEarly: cfg.StopEarly, OnDecide: func(value []byte) {
		if cfg.OnDecide != nil {
			cfg.OnDecide(parseNumber(value))
		}
	}})
	if err != nil {
		return Approximation{}, err
	}
	s.series.Terms += "approximate"
	if cfg.Epsilon > 0 {
		s.series.Quorum = nil
	}
	value, trace, err := s.iterate(ctx, number(input), s.caster.trimmedMean(exact(cfg.Epsilon)))
	if err != nil {
		return Approximation{}, err
	}
	return Approximation{parseNumber(value), trace}, nil
}

// trimmedMean drops the t lowest and t highest of the n values, a missing one being 0, and takes
// the mean of the rest. That is rounded once, to the nearest float64, so it stays within their range.
//
// It decides when n-t values of grade 2 span at most epsilon. All correct nodes have those values, so
// all their means lie in that span.
func (g *caster) trimmedMean(epsilon *big.Rat) update {
	return func(graded []Graded) ([]byte, bool) {
		all, sure := make([]float64, g.n), []float64(nil)
		for k, e := range graded {
			if e.Grade == 0 || !finite(parseNumber(e.Value)) {
				graded[k] = Graded{}
				continue
			}
			all[k] = parseNumber(e.Value)
			if e.Grade == 2 {
				sure = append(sure, all[k])
			}
		}
		slices.Sort(all)
		slices.Sort(sure)

		sum := new(big.Rat)
		for _, x := range all[g.t : g.n-g.t] {
			sum.Add(sum, exact(x))
		}
		mean, _ := sum.Quo(sum, big.NewRat(int64(g.n-2*g.t), 1)).Float64()
		for ; len(sure) >= g.n-g.t; sure = sure[1:] {
			if sum.Sub(exact(sure[g.n-g.t-1]), exact(sure[0])).Cmp(epsilon) <= 0 {
				return number(mean), true
			}
		}
		return number(mean), false
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func exact(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

func number(x float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(x)) }

func parseNumber(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }
