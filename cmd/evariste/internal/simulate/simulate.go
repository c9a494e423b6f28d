// Package simulate runs a protocol by name in the simulator, and checks the outcome.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// Options describe a run. The faulty nodes are 1 to Faulty, unless the adversary is adaptive.
type Options struct {
	Protocol, Adversary string
	Nodes, Faulty       int
	Seed                uint64
	Logger              *slog.Logger

	// These suit only some protocols. Zero is the default.
	Faults, Source, Quorum, Generation, Dimensions int
	Weights                                        []uint64
}

// A runner runs one protocol on the content of a file.
type runner func(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error)

var runners = map[string]struct {
	run     runner
	options string
}{
	"consensus":      {runConsensus(false), "faults quorum generation"},
	"consensus-2010": {runConsensus(true), "faults quorum generation"},
	"broadcast":      {runBroadcast(false), "faults source generation"},
	"randomized":     {runBroadcast(true), "faults source generation"},
	"king":           {runWeighted(weighted.King), "weights"},
	"queen":          {runWeighted(weighted.Queen), "weights"},
	"accurate":       {runAccurate, "faults"},
	"gradecast":      {runGradecast, "faults"},
	"gradecast-one":  {runGradecastOne, "faults source"},
	"early-stopping": {runEarlyStopping, "faults"},
	"approximate":    {runApproximate, "faults"},
	"vector":         {runVector, "faults dimensions"},
}

// Protocols lists the names that Options.Protocol takes.
func Protocols() []string { return slices.Sorted(maps.Keys(runners)) }

// Adversaries lists the names that Options.Adversary takes.
func Adversaries() []string { return append(slices.Sorted(maps.Keys(sim.Adversaries())), "none") }

// Tolerated returns the most nodes, from node 1 on, that the protocol allows to be faulty.
func (o Options) Tolerated() int {
	share := 3
	switch o.Protocol {
	case "queen":
		share = 4
	case "vector":
		share = max(3, o.dimensions()+1)
	}
	if len(o.Weights) == 0 {
		return min(cmp.Or(max(o.Faults, 0), o.Nodes), max(o.Nodes-1, 0)/share)
	}
	var total, taken uint64
	for _, w := range o.Weights {
		total += w
	}
	for i, w := range o.Weights[1:] {
		taken += w
		if taken > (total-1)/uint64(share) {
			return i
		}
	}
	return len(o.Weights) - 1
}

// Check refuses the options that make no sense for any content. The protocol may refuse more.
func (o Options) Check() error {
	if problem := o.problem(); problem != "" {
		return fmt.Errorf("%w: %s", protocol.ErrConfig, problem)
	}
	return nil
}

func (o Options) problem() string {
	switch {
	case !slices.Contains(Protocols(), o.Protocol):
		return fmt.Sprintf("no protocol %q; there are %s", o.Protocol, strings.Join(Protocols(), ", "))
	case !slices.Contains(Adversaries(), o.Adversary):
		return fmt.Sprintf("no adversary %q; there are %s", o.Adversary, strings.Join(Adversaries(), ", "))
	}
	set := []bool{o.Faults != 0, o.Source != 0, o.Quorum != 0, o.Generation != 0, o.Dimensions != 0, o.Weights != nil}
	for i, name := range []string{"faults", "source", "quorum", "generation", "dimensions", "weights"} {
		if set[i] && !strings.Contains(runners[o.Protocol].options, name) {
			return fmt.Sprintf("%s has no setting for its %s", o.Protocol, name)
		}
	}
	switch {
	case o.Nodes < 1 || o.Nodes > protocol.MaxNodes:
		return fmt.Sprintf("%d nodes, want 1 to %d", o.Nodes, protocol.MaxNodes)
	case o.Weights != nil && len(o.Weights) != o.Nodes:
		return fmt.Sprintf("%d weights for %d nodes", len(o.Weights), o.Nodes)
	case o.Weights != nil && o.Adversary == "adaptive":
		return "the adaptive adversary counts nodes, and cannot keep to weights"
	case o.Faulty < 0 || o.Faulty > o.Tolerated():
		return fmt.Sprintf("%d faulty, and under %s %d nodes tolerate at most %d", o.Faulty, o.Protocol, o.Nodes, o.Tolerated())
	case o.Source < 0 || o.Source >= o.Nodes:
		return fmt.Sprintf("source %d of %d nodes", o.Source, o.Nodes)
	case o.Dimensions < 0 || o.Dimensions > maxDimensions:
		return fmt.Sprintf("%d dimensions, want 1 to %d", o.Dimensions, maxDimensions)
	}
	return ""
}

// memory is what a run may take. All the nodes are in one process.
const memory = 8 << 30

// MaxContent returns the length of the longest content. Each node holds it, with some parity,
// and each link a frame of up to one symbol.
func (o Options) MaxContent() int {
	if !strings.Contains(runners[o.Protocol].options, "generation") { // it takes little of the content
		return protocol.MaxValue
	}
	n, t := int64(o.Nodes), o.Tolerated()
	k := int64(max(cmp.Or(o.Quorum, o.Nodes-t)-t, 1))
	return sort.Search(protocol.MaxValue, func(below int) bool {
		length := int64(below) + 1
		return (n+1)*length*3/2+n*(n-1)*min(protocol.MaxFrame, length/k) > memory
	})
}

// ErrBroken means that the correct nodes did not get what the protocol promises.
var ErrBroken = errors.New("the protocol broke a promise")

// Run runs the protocol. With [ErrBroken] the summary is filled in too.
func Run(ctx context.Context, o Options, content []byte) (Summary, error) {
	if err := o.Check(); err != nil {
		return Summary{}, err
	}
	net := sim.Config{Nodes: o.Nodes, Seed: o.Seed}
	if o.Adversary == "none" {
		o.Faulty = 0
	}
	if o.Faulty > 0 {
		net.Adversary = sim.Adversaries()[o.Adversary]
	}
	if o.Adversary == "adaptive" {
		net.Faults = o.Faulty
	} else {
		for i := range o.Faulty {
			net.Faulty = append(net.Faulty, i+1)
		}
	}
	s, err := runners[o.Protocol].run(ctx, o, net, content)
	s.Protocol, s.Adversary, s.Seed = o.Protocol, o.Adversary, o.Seed
	return s, err
}
