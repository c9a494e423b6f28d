package weighted

import (
	"context"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/short"
)

// Config is the same at every node.
type Config struct {
	// Weights has one for each node. Their sum must be positive, and fit in 64 bits.
	Weights []uint64
	// FaultyWeight bounds the sum of the faulty nodes' weights. 0 means the most that
	// is tolerated. A lower bound takes fewer phases.
	FaultyWeight uint64
}

// King agrees on a bit while less than a third of the weight is faulty. Every node calls
// it in the same round.
//
// Nothing that the faulty nodes send is an error, unless they are seen to weigh more than
// the bound: that is [protocol.ErrTooManyFaults]. The bit must be confirmed by nodes with more
// than two thirds of the weight, or the error is [protocol.ErrUnconfirmed].
func King(ctx context.Context, net protocol.Network, cfg Config, input bool) (bool, error) {
	return once(ctx, NewKingSession, net, cfg, input)
}

// Queen is [King] for less than a quarter of the weight, in fewer rounds.
func Queen(ctx context.Context, net protocol.Network, cfg Config, input bool) (bool, error) {
	return once(ctx, NewQueenSession, net, cfg, input)
}

func once(ctx context.Context, start func(protocol.Network, Config) (*Session, error), net protocol.Network, cfg Config, input bool) (bool, error) {
	s, err := start(net, cfg)
	if err != nil {
		return false, err
	}
	return s.Agree(ctx, input)
}

// A Session runs one agreement after another, notes who misbehaves in them, and can take
// their weight away. The bound on the faulty weight holds for its whole life, in the weights
// that it began with. After a failure in mid-call it is of no more use. It is not safe for
// concurrent use.
type Session struct {
	series  link.Series
	council *short.Council
}

// NewKingSession returns a session of [King]. It sends nothing.
func NewKingSession(net protocol.Network, cfg Config) (*Session, error) {
	return newSession(net, cfg, false)
}

// NewQueenSession returns a session of [Queen]. It sends nothing.
func NewQueenSession(net protocol.Network, cfg Config) (*Session, error) {
	return newSession(net, cfg, true)
}

func newSession(net protocol.Network, cfg Config, queen bool) (*Session, error) {
	if err := link.Check(net); err != nil {
		return nil, err
	}
	council, err := short.NewCouncil(net.Size(), cfg.Weights, cfg.FaultyWeight, queen)
	if err != nil {
		return nil, err
	}
	series := link.Series{Net: net, Terms: "weighted " + council.String(), Quorum: link.TwoThirds(cfg.Weights)}
	return &Session{series, council}, nil
}

// Agree runs one agreement, on the current weights.
func (s *Session) Agree(ctx context.Context, input bool) (bool, error) {
	var v nodes.Set
	if input {
		v.Add(0)
	}
	err := s.series.Run(ctx, func(c *link.Conn) {
		v = s.council.Agree(c, 1, v)
		c.Confirm(link.Outcome{Summary: fmt.Sprintln("agree", v.Has(0), s.council)})
	})
	return err == nil && v.Has(0), err
}

// Faulty returns the nodes with weight that this one knows to be faulty: they sent
// nothing or nonsense, or as leaders contradicted a bit that was locked. Other nodes
// may know of others.
func (s *Session) Faulty() []int { return s.council.Suspects.List() }

// UpdateWeights has the nodes agree on those found faulty, and set their weights to 0. Every node calls
// it in the same round, and it takes one round more than an agreement. It returns those convicted.
//
// It never convicts a correct node. It always convicts one that is suspected by correct
// nodes with a third of the weight, or for a queen a quarter. The other weights stay as they
// are, so their shares grow, and the anchor can shrink. After an error no weight has changed.
func (s *Session) UpdateWeights(ctx context.Context) (convicted []int, err error) {
	next := s.council.Clone()
	err = s.series.Run(ctx, func(c *link.Conn) {
		convicted = next.Convict(c).List()
		c.Confirm(link.Outcome{Summary: fmt.Sprintln("convict", convicted, next)})
	})
	if err != nil {
		return nil, err
	}
	s.council = next
	return convicted, nil
}

// Weights returns the current weights, which are the same at all correct nodes.
func (s *Session) Weights() []uint64 { return s.council.Weights() }
