package consensus

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// A Result is the decided value, who was found out, and what it cost.
type Result = protocol.Result

// Agree runs one consensus. Every node calls it in the same round. It does not
// change or keep input.
//
// Nothing that up to t peers send is an error. The errors are the network's, the
// context's, and those of package [protocol]. After one this node has decided nothing,
// and with [protocol.ErrUnconfirmed] others may have.
func Agree(ctx context.Context, net protocol.Network, cfg Config, input []byte) (Result, error) {
	s, err := NewSession(net, cfg)
	if err != nil {
		return Result{}, err
	}
	return s.Agree(ctx, input)
}

// A Session runs one consensus after another, and remembers who has lied, so that the
// bound of t(t+1) diagnoses holds for all of them together. At most t nodes may be
// faulty over its whole life. It is not safe for concurrent use.
type Session struct {
	settings settings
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
	form := fmt.Sprintf("consensus %d %t", s.quorum, s.tails)
	return &Session{s, session.New(net, form, s.Settings, cfg.Logger)}, nil
}

// Agree is the function [Agree], on what the session has learnt. "No value" ends
// only this instance. An input that is too large, or a context that is already done,
// is refused before anything is sent. The peers do not wait, so call again at once or give
// the session up. After a failure in mid-call it is of no more use.
func (s *Session) Agree(ctx context.Context, input []byte) (Result, error) {
	if err := s.settings.CheckLength(len(input)); err != nil {
		return Result{}, err
	}
	return s.state.Run(ctx, session.NoSource, func(c *session.Call) []byte {
		// A length that a quorum claims is that of a correct node's input. With a
		// quorum of at most half there can be several, and any may hold a match.
		claims := c.Lengths(c.Graph.Active(), len(input))
		maps.DeleteFunc(claims, func(_ int, by nodes.Set) bool { return by.Len() < s.settings.quorum })
		for _, length := range slices.SortedFunc(maps.Keys(claims), func(a, b int) int {
			return cmp.Or(claims[b].Len()-claims[a].Len(), a-b)
		}) {
			if value := agreeAt(c, s.settings, length, claims[length], input); value != nil {
				return value
			}
		}
		return nil
	})
}
