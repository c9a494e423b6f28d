package protocol

import (
	"context"

	"github.com/evariste/evariste/protocol/internal/option"
)

// WithRun returns a context that names the run, so that a node that comes late cannot take
// part in the wrong one. Every node gives the same name, and each run has a new one.
//
// A mesh that is joined under this context refuses a peer with another name. A call that is
// made under it, on any [Network], is confirmed only by nodes with the same name.
func WithRun(ctx context.Context, name string) context.Context {
	return option.WithRun(ctx, name)
}

// WithoutConfirming returns a context under which calls skip the confirming round, and so
// take the rounds and bytes that their papers count. Every node must use it, or none.
//
// A network that then loses or delays a frame between correct nodes can make them return
// different results, with no error.
func WithoutConfirming(ctx context.Context) context.Context {
	return option.WithoutConfirming(ctx)
}
