package simtest

import "context"

// Countdown returns a context that is cancelled from the given call of its Err on, and
// so can stop a protocol at any of the points where it looks.
func Countdown(ctx context.Context, calls int) context.Context { return &countdown{ctx, calls} }

type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}
