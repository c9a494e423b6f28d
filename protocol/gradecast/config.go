package gradecast

import (
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
)

// Config is the same at every node, but for OnDecide.
type Config struct {
	// Faults is t. 0 means the most that the network's size allows, (n-1)/3. The cost
	// grows with it.
	Faults int
	// ValueSize is the length of every value, at least 1. All zeros is a value like any
	// other. 2t values, and a byte for each, must fit in [protocol.MaxFrame].
	ValueSize int

	// OnDecide, if not nil, gets a copy of the decision of [Agree] as soon as it is
	// confirmed, which is at most 7 rounds after it is made; or at once, in a call that does
	// not confirm. It is called between two rounds, so it must not take long. The decision
	// stands even if a later round fails, and Agree returns that error.
	OnDecide func(value []byte)
	// StopEarly has [Agree] return once it has served one iteration past its decision and
	// that is confirmed, in place of after all t+1. Correct nodes may then return an iteration
	// apart, so nothing can follow on that network. On a mesh, end with Finish(ctx, 3).
	StopEarly bool
}

// A caster is one node's gradecast, checked.
type caster struct {
	n, t, size int
	code       code
}

func newCaster(net protocol.Network, cfg Config) (*caster, error) {
	if err := link.Check(net); err != nil {
		return nil, err
	}
	t, err := link.Faults(net.Size(), cfg.Faults)
	if err != nil {
		return nil, err
	}
	if most := protocol.MaxFrame/max(2*t, 1) - 1; cfg.ValueSize < 1 || cfg.ValueSize > most {
		return nil, fmt.Errorf("%w: a ValueSize of %d, want 1 to %d for %d faults", protocol.ErrConfig, cfg.ValueSize, most, t)
	}
	code, err := newShardCode(net.Size(), t, cfg.ValueSize)
	return &caster{net.Size(), t, cfg.ValueSize, code}, err
}

func (g *caster) checkValue(value []byte) error {
	if len(value) != g.size {
		return fmt.Errorf("%w: a value of %d bytes, and ValueSize is %d", protocol.ErrConfig, len(value), g.size)
	}
	return nil
}
