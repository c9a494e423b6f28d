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
)

// Options describe a run. The faulty nodes are 1 to Faulty, unless the adversary is adaptive.
type Options struct {
	Protocol, Adversary string
	Nodes, Faulty       int
	Seed                uint64
	Source              int // of a broadcast
	Quorum, Generation  int // as in the protocols' Config
	Logger              *slog.Logger
}

// A runner runs one protocol on the content of a file.
type runner func(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error)

var runners = map[string]runner{
	"consensus": runConsensus(false), "consensus-2010": runConsensus(true),
	"broadcast": runBroadcast(false), "randomized": runBroadcast(true),
}

// Protocols lists the names that Options.Protocol takes.
func Protocols() []string { return slices.Sorted(maps.Keys(runners)) }

// Adversaries lists the names that Options.Adversary takes.
func Adversaries() []string { return append(slices.Sorted(maps.Keys(sim.Adversaries())), "none") }

// Check refuses options that Run would, as far as that does not depend on the content.
func (o Options) Check() error {
	switch most := (o.Nodes - 1) / 3; {
	case !slices.Contains(Protocols(), o.Protocol):
		return fmt.Errorf("%w: no protocol %q; there are %s", protocol.ErrConfig, o.Protocol, strings.Join(Protocols(), ", "))
	case !slices.Contains(Adversaries(), o.Adversary):
		return fmt.Errorf("%w: no adversary %q; there are %s", protocol.ErrConfig, o.Adversary, strings.Join(Adversaries(), ", "))
	case o.Nodes < 1 || o.Nodes > protocol.MaxNodes:
		return fmt.Errorf("%w: %d nodes, want 1 to %d", protocol.ErrConfig, o.Nodes, protocol.MaxNodes)
	case o.Faulty < 0 || o.Faulty > most:
		return fmt.Errorf("%w: %d faulty, and %d nodes tolerate at most %d", protocol.ErrConfig, o.Faulty, o.Nodes, most)
	case o.Source < 0 || o.Source >= o.Nodes:
		return fmt.Errorf("%w: source %d of %d nodes", protocol.ErrConfig, o.Source, o.Nodes)
	case o.Quorum != 0 && !strings.HasPrefix(o.Protocol, "consensus"):
		return fmt.Errorf("%w: %s has no quorum", protocol.ErrConfig, o.Protocol)
	case o.Source != 0 && o.Protocol != "broadcast" && o.Protocol != "randomized":
		return fmt.Errorf("%w: %s has no source", protocol.ErrConfig, o.Protocol)
	}
	return nil
}

// memory is what a run may take. All the nodes are in one process.
const memory = 8 << 30

// MaxContent returns the length of the longest content. Each node holds it, with some parity,
// and each link a frame of up to one symbol.
func (o Options) MaxContent() int {
	n, t := int64(o.Nodes), (o.Nodes-1)/3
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
		net.Faults, net.Adversary = o.Faulty, sim.Adversaries()[o.Adversary]
	}
	for i := 1; i <= o.Faulty && o.Adversary != "adaptive"; i++ {
		net.Faulty = append(net.Faulty, i)
	}
	s, err := runners[o.Protocol](ctx, o, net, content)
	s.Protocol, s.Adversary, s.Seed, s.Length = o.Protocol, o.Adversary, o.Seed, len(content)
	return s, err
}
