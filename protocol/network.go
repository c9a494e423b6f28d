package protocol

import "context"

// Version numbers the frames that the protocols send. All nodes must have the same,
// so a network should compare it when it connects.
const Version = 2

// Limits of every protocol.
const (
	// MaxNodes is the size of the largest network.
	MaxNodes = 128
	// MaxFrame is the most bytes that a node sends to one peer in one round.
	// Longer data takes more rounds.
	MaxFrame = 4 << 20
	// MaxValue is the length of the longest value.
	MaxValue = 1 << 30
)

// Network is one node's view of a synchronous network with authenticated links.
// It is used by one call at a time.
type Network interface {
	// Self returns this node's id, from 0 to Size()-1.
	Self() int
	// Size returns the number of nodes.
	Size() int
	// Exchange runs one round: out[j] goes to node j, and in[j] is what j sent,
	// empty for nothing. Both have Size() entries, and those at Self are not used.
	// Exchange does not write to out, whose entries may share memory. out may be
	// reused once it returns, and in is valid until the next call.
	Exchange(ctx context.Context, out [][]byte) (in [][]byte, err error)
}
