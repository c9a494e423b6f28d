package broadcast

import (
	"context"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// A Result is the decided value, who was found out, and what it cost.
type Result = protocol.Result

// Run runs one broadcast. Every node calls it in the same round, with the same
// source. Only the source's value is read, and it is not changed or kept.
//
// Nothing that up to t peers send is an error. The errors are the network's, the
// context's, and those of package [protocol]. After one this node has decided nothing,
// and with [protocol.ErrUnconfirmed] others may have.
func Run(ctx context.Context, net protocol.Network, cfg Config, source int, value []byte) (Result, error) {
	s, err := NewSession(net, cfg)
	if err != nil {
		return Result{}, err
	}
	return s.Run(ctx, source, value)
}

// A Session runs one broadcast after another, from any sources, and remembers who has
// lied, so that the bound of t(t+1) diagnoses holds for all of them together. At most
// t nodes may be faulty over its whole life. It is not safe for concurrent use.
type Session struct {
	settings settings
	self     int
	state    *session.Session
}

// NewSession checks cfg. It sends nothing.
func NewSession(net protocol.Network, cfg Config) (*Session, error) {
	if err := link.Check(net); err != nil {
		return nil, err
	}
	s, err := cfg.settings(net.Size())
	if err != nil {
		return nil, err
	}
	form := fmt.Sprintf("broadcast %t", s.randomized)
	return &Session{s, net.Self(), session.New(net, form, s.Settings, cfg.Logger)}, nil
}

// Run is the function [Run], on what the session has learnt. A source that is already
// isolated gives no value, in the confirming round alone. Bad arguments, or a context that is
// already done, are refused before anything is sent. The peers do not wait, so call again at
// once or give the session up. After a failure in mid-call it is of no more use.
func (s *Session) Run(ctx context.Context, source int, value []byte) (Result, error) {
	if source < 0 || source >= s.settings.N {
		return Result{}, fmt.Errorf("%w: source %d of %d nodes", protocol.ErrConfig, source, s.settings.N)
	}
	if source != s.self {
		value = nil
	}
	if err := s.settings.CheckLength(len(value)); err != nil {
		return Result{}, err
	}
	return s.state.Run(ctx, source, func(c *session.Call) []byte {
		if c.Graph.Active().Has(source) {
			for length := range c.Lengths(nodes.Of(source), len(value)) { // there is at most one
				return spread(c, s.settings, source, length, value[:min(length, len(value))])
			}
		}
		return nil
	})
}
