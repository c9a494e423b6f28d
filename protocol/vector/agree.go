package vector

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/short"
	"github.com/evariste/evariste/protocol/vector/internal/geometry"
)

// A Result is the decided vector, and what it cost. All correct nodes get the same one,
// but for Bytes.
type Result struct {
	// Value is exact, and inside the hull of the correct nodes' inputs.
	Value []*big.Rat
	// Nearest is Value with each coordinate rounded, so it may be just outside.
	Nearest []float64
	// Decided is always true without an error.
	Decided bool
	// Rounds counts this call's exchanges.
	Rounds int
	// Bytes counts what this node sent in them.
	Bytes int64
}

// Agree runs one agreement. Every node calls it in the same round. It does not change or
// keep input, which has cfg.Dimensions finite coordinates.
//
// A bad argument is [protocol.ErrConfig]. That and [ErrTooCostly], which depends only on
// the network's size and cfg, come before anything is sent. Nothing that up to t peers send
// is an error. The arithmetic follows the last round, so a call that follows this one on a
// real network must allow for the slowest node's.
func Agree(ctx context.Context, net protocol.Network, cfg Config, input []float64) (Result, error) {
	if err := link.Check(net); err != nil {
		return Result{}, err
	}
	t, err := cfg.faults(net.Size())
	if err != nil {
		return Result{}, err
	}
	if err := checkVector(input, cfg.Dimensions); err != nil {
		return Result{}, fmt.Errorf("the input: %w", err)
	}

	var result Result
	series := link.Series{Net: net, Terms: fmt.Sprintln("vector", t, cfg.Dimensions), Quorum: link.AllBut(net.Size(), t)}
	err = series.Run(ctx, func(c *link.Conn) {
		points, absent := gather(c, t, input)
		if c.Err() != nil {
			return
		}
		// Each absent sender is faulty. That leaves more than (d+1)t points for the lower t,
		// so their safe area is not empty.
		value, _, err := geometry.Find(ctx, points, t-len(absent))
		c.Fail(err)
		nearest := make([]float64, len(value))
		for i := range c.Spans(0, len(value), 1) {
			nearest[i], _ = value[i].Float64()
		}
		result = Result{Value: value, Nearest: nearest, Decided: true, Rounds: c.Rounds, Bytes: c.Bytes}
	})
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// gather broadcasts the inputs that count. It returns them in the order of their senders,
// and the senders that gave none. Both are the same at all correct nodes.
//
// It confirms that list, from which the result follows. So no round waits for the arithmetic.
func gather(conn *link.Conn, t int, input []float64) (points [][]float64, absent []int) {
	d := len(input)
	senders := nodes.Below(geometry.Enough(d, t))
	group := short.Group{Conn: conn, Members: nodes.Below(conn.Size), Faults: t}
	items := group.Items(link.Packets, senders, func(int) int { return itemSize(d) }, encode(input))
	for j := range senders.All() {
		if v, ok := decode(items[j]); ok {
			points = append(points, v)
		} else {
			absent = append(absent, j)
		}
	}
	if len(absent) > t {
		conn.Fail(fmt.Errorf("%w: nodes %v gave no vector, with t = %d", protocol.ErrTooManyFaults, absent, t))
	}
	conn.Confirm(link.Outcome{Value: slices.Concat(items...)})
	return points, absent
}
