package link

import (
	"context"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/option"
)

// A Series is calls on one network that share state.
type Series struct {
	Net protocol.Network
	// Terms names the protocol, and all its settings with their defaults filled in.
	Terms string
	// Quorum is nil if the calls cannot be confirmed. It never changes: a network that loses
	// frames can have correct nodes convicted, and the rest need not hold a correct majority.
	Quorum *Quorum

	calls  uint64 // that have begun
	failed error
}

// Run runs one call, whose body ends by confirming. A call that fails part way leaves this node
// out of step with the others, and with a state that may not be theirs, so all later ones fail too.
func (s *Series) Run(ctx context.Context, body func(*Conn)) error {
	if s.failed != nil {
		return fmt.Errorf("an earlier call failed: %w", s.failed)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c := Open(ctx, s.Net)
	if s.Quorum != nil && option.Confirming(ctx) {
		identity := fmt.Sprintf("evariste %d %d %q %q %d", protocol.Version, c.Size, s.Terms, option.Run(ctx), s.calls)
		c.poll = &poll{quorum: s.Quorum, identity: identity}
	}
	s.calls++
	body(c)
	s.failed = c.Err()
	if s.failed != nil && c.Confirming() {
		s.failed = fmt.Errorf("%w: %w", protocol.ErrUnconfirmed, s.failed)
	}
	return s.failed
}
