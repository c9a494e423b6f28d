package link

import (
	"context"
	"fmt"

	"github.com/evariste/evariste/protocol"
)

// A Series is calls on one network that share state.
type Series struct {
	Net    protocol.Network
	failed error
}

// Run runs one call. A call that fails part way leaves this node out of step with the
// others, so all later ones fail too.
func (s *Series) Run(ctx context.Context, body func(*Conn)) error {
	if s.failed != nil {
		return fmt.Errorf("an earlier call failed: %w", s.failed)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c := Open(ctx, s.Net)
	body(c)
	s.failed = c.Err()
	return s.failed
}
