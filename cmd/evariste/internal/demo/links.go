package demo

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
)

// A cut breaks the link between two nodes, from a round on. Rounds count from 1.
type cut struct{ a, b, round int }

// These two mislead every node of a broadcast from node 0 that does not confirm.
var cuts = []cut{{0, 1, 1}, {2, 3, 8}}

// A severed network sends nothing over a link that is cut.
type severed struct {
	protocol.Network
	round int
}

func (s *severed) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	s.round++
	out = slices.Clone(out)
	for _, c := range cuts {
		if s.round >= c.round && (s.Self() == c.a || s.Self() == c.b) {
			out[c.a], out[c.b] = nil, nil
		}
	}
	return s.Network.Exchange(ctx, out)
}

func broadcastOverCuts(ctx context.Context, net protocol.Network, value []byte) (protocol.Result, error) {
	return broadcast.Run(ctx, &severed{Network: net}, broadcast.Config{MaxSize: len(value)}, 0, value)
}

// CutLinks has four honest processes broadcast a value while two of their links are cut, first
// without the confirming round and then with it. The command runs [Node].
func CutLinks(ctx context.Context, out io.Writer, command ...string) error {
	value := make([]byte, 1<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value) // it cannot fail
	bare, bareErr := runNodes(ctx, cutAndUnconfirmed, value, command)
	confirmed, confirmedErr := runNodes(ctx, cutLinks, value, command)
	unknown, wrongErr := countUnknown(confirmed, value)
	if err := cmp.Or(bareErr, confirmedErr, wrongErr); err != nil {
		return fmt.Errorf("cut links: %w", cmp.Or(context.Cause(ctx), err))
	}
	values := map[[sha256.Size]byte]bool{}
	for _, v := range bare {
		if v.Failure == "" {
			values[v.Digest] = true
		}
	}
	fmt.Fprintf(out, "cut      %d links between %d honest processes, during a broadcast of %d bytes\n", len(cuts), nodes, len(value))
	fmt.Fprintf(out, "         without confirming, they decided %d different values, with no error\n", len(values))
	fmt.Fprintf(out, "         by default, no node decided wrongly: %d said that the outcome is unknown\n", unknown)
	return nil
}

// countUnknown fails unless each node has either decided the value or does not know.
func countUnknown(verdicts []verdict, value []byte) (unknown int, _ error) {
	for i, v := range verdicts {
		switch {
		case v.Unknown:
			unknown++
		case v.Failure != "":
			return 0, fmt.Errorf("%w: node %d: %s", ErrMismatch, i, v.Failure)
		case v.Digest != sha256.Sum256(value):
			return 0, fmt.Errorf("%w: node %d decided another value", ErrMismatch, i)
		}
	}
	return unknown, nil
}
