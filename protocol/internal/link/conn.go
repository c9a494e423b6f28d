// Package link is a protocol's side of a Network: it runs rounds, and counts them.
package link

import (
	"context"
	"fmt"
	"iter"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Conn is a network for the length of one call.
//
// Its first failure sticks. From then on a round sends nothing, returns at once and
// delivers nothing, which a protocol must survive anyway. So a stage of fixed length
// needs no checks, and its caller asks [Conn.Err] before it acts on the outcome.
type Conn struct {
	Self, Size int
	Step       Step
	Rounds     int
	Bytes      int64 // sent

	ctx     context.Context
	net     protocol.Network
	out, in [][]byte
	poll    *poll // nil if the call does not confirm
	err     error
}

// Open returns a Conn on a network that has passed [Check].
func Open(ctx context.Context, net protocol.Network) *Conn {
	n := net.Size()
	c := &Conn{Self: net.Self(), Size: n, net: net, out: make([][]byte, n), in: make([][]byte, n)}
	c.ctx = context.WithValue(ctx, stepKey{}, &c.Step)
	return c
}

// Fail ends the call with err, unless that is nil or the call has already failed.
func (c *Conn) Fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Err returns the first failure, which may be that the context is done.
func (c *Conn) Err() error {
	if c.err == nil && c.ctx.Err() != nil {
		c.err = c.ctx.Err()
	}
	return c.err
}

// Post queues frame for the given nodes, in the next round. A node may post to itself.
func (c *Conn) Post(to nodes.Set, frame []byte) {
	for j := range to.All() {
		c.out[j] = frame
	}
}

// Round sends what was posted, and returns each node's frame. They are valid until
// the next round, and must not be written to. Read with [Data] those that can be as
// long as a confirmation.
func (c *Conn) Round(kind Kind) [][]byte {
	for j, data := range c.out {
		c.out[j] = escape(data)
	}
	return c.round(kind)
}

// round sends the frames in c.out as they are.
func (c *Conn) round(kind Kind) [][]byte {
	own := c.out[c.Self]
	c.out[c.Self], c.Step.Kind = nil, kind
	clear(c.in)
	if c.Err() == nil {
		c.Fail(c.exchange())
	}
	clear(c.out)
	c.in[c.Self] = own
	if c.Confirming() && c.poll.digest != nil {
		c.poll.count(c.Rounds, c.in)
	}
	return c.in
}

func (c *Conn) exchange() error {
	c.Rounds++
	for _, frame := range c.out {
		c.Bytes += int64(len(frame))
	}
	in, err := c.net.Exchange(c.ctx, c.out)
	if err != nil {
		return fmt.Errorf("round %d: %w", c.Rounds, err)
	}
	if len(in) != c.Size {
		return fmt.Errorf("%w: the network returned %d frames for %d nodes", protocol.ErrConfig, len(in), c.Size)
	}
	copy(c.in, in)
	return nil
}

// Spans yields lo to hi in pieces of at most step, and stops early on a failure.
// Long work goes through it, so that it can be cancelled.
func (c *Conn) Spans(lo, hi, step int) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		for at := lo; at < hi && c.Err() == nil; {
			end := at + min(step, hi-at)
			if !yield(at, end) {
				return
			}
			at = end
		}
	}
}

// Stint is the most bytes of a value that a node goes through between two rounds. So the time
// that a network must allow for a round stops growing with the value. Only tests change it.
var Stint = 64 << 20

// InStint returns how many units of so many bytes make a [Stint], rounded up.
func InStint(bytes int) int { return (Stint + bytes - 1) / bytes }

// Stints cuts a pass over so many units of a value, each of the given bytes, into pieces of a
// [Stint], and runs an empty round between them. So all nodes must go through all of it.
func (c *Conn) Stints(units, bytes int) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		for lo, hi := range c.Spans(0, units, InStint(bytes)) {
			if lo > 0 {
				c.Round(Rest)
			}
			if !yield(lo, hi) {
				return
			}
		}
	}
}
