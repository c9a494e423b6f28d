package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
)

// Errors are wrapped with the offending values; test for them with [errors.Is]. These
// are reasons for losing a peer. They appear in [Mesh.Lost], and in the
// [protocol.ErrTooManyFaults] of a node that has lost too many.
var (
	// ErrAbsent means that the peer did not connect in time.
	ErrAbsent = errors.New("mesh: did not join")
	// ErrMismatch means that the peer has another cluster, run, version or parameter.
	ErrMismatch = errors.New("mesh: mismatch")
	// ErrIdentity means that the peer is not who it should be.
	ErrIdentity = errors.New("mesh: wrong identity")
	// ErrLate means that the peer missed a round, or stopped reading.
	ErrLate = errors.New("mesh: missed its deadline")
	// ErrMalformed means that the peer broke the framing.
	ErrMalformed = errors.New("mesh: malformed stream")
	// ErrDisconnected means that the connection ended while the peer was still needed.
	ErrDisconnected = errors.New("mesh: disconnected")
)

// The defaults of a [Config].
const (
	DefaultHop         = 5 * time.Second
	DefaultJoinTimeout = 30 * time.Second
)

// Config describes one node's mesh. Peers compare all of it but Self and Logger when
// they connect.
type Config struct {
	// Self is this node's id, and Nodes is n.
	Self, Nodes int
	// Faults is t, the most peers that may be lost. 0 means (n-1)/3. It must be at least
	// the t of the protocols that run on the mesh.
	Faults int
	// Weights, if not nil, has one for each node. The faulty nodes may then be any that
	// together have less than a third of the total, and Faults must be 0.
	Weights []uint64
	// Hop is the bound D of the package's timing assumption. 0 means [DefaultHop]. A peer
	// that hangs holds a round up for 3D, once. Size it by the protocol's MaxSize, since a
	// faulty source can send that much.
	Hop time.Duration
	// JoinTimeout bounds the time from the first correct node's start until all of them
	// have started and connected. 0 means [DefaultJoinTimeout]. It is waited out only if
	// a node does not come.
	JoinTimeout time.Duration
	// Cluster names the group, so that nodes of different ones do not mix.
	Cluster string
	// Parameters has whatever else must be the same at all nodes, such as a protocol's
	// settings. It is text in UTF-8, and with Cluster may take up to 32 KiB.
	Parameters map[string]string
	// Logger, if not nil, gets a warning for each peer that is lost or refused.
	Logger *slog.Logger
}

// longest keeps sums of durations from overflowing.
const longest = 365 * 24 * time.Hour

// settle checks c, fills in its defaults, and returns its pacing.
func (c *Config) settle() (pacing, error) {
	if err := link.CheckSize(c.Nodes); err != nil {
		return pacing{}, err
	}
	t, err := link.Faults(c.Nodes, c.Faults)
	switch {
	case err != nil:
		return pacing{}, err
	case c.Self < 0 || c.Self >= c.Nodes:
		return pacing{}, fmt.Errorf("%w: node %d of %d", protocol.ErrConfig, c.Self, c.Nodes)
	case min(c.Hop, c.JoinTimeout) < 0 || max(c.Hop, c.JoinTimeout) > longest:
		return pacing{}, fmt.Errorf("%w: a hop of %v and a join timeout of %v, want 0 to %v", protocol.ErrConfig, c.Hop, c.JoinTimeout, longest)
	case c.Weights != nil && c.Faults != 0:
		return pacing{}, fmt.Errorf("%w: both Weights and Faults are set", protocol.ErrConfig)
	}
	for name, value := range c.terms() {
		if !utf8.ValidString(name) || !utf8.ValidString(value) {
			return pacing{}, fmt.Errorf("%w: %q is %q, which is not UTF-8", protocol.ErrConfig, name, value)
		}
	}
	c.Hop, c.JoinTimeout = cmp.Or(c.Hop, DefaultHop), cmp.Or(c.JoinTimeout, DefaultJoinTimeout)
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	if c.Weights != nil {
		return weightedPacing(c.Nodes, c.Weights)
	}
	c.Faults = t
	return countedPacing(c.Nodes, t), nil
}

// terms returns what peers must have in common, by name.
func (c *Config) terms() map[string]string {
	terms := map[string]string{
		"cluster": c.Cluster, "protocol version": strconv.Itoa(protocol.Version),
		"nodes": strconv.Itoa(c.Nodes), "faults": strconv.Itoa(c.Faults), "weights": fmt.Sprint(c.Weights),
		"hop": c.Hop.String(), "join timeout": c.JoinTimeout.String(),
	}
	for name, value := range c.Parameters {
		terms["parameter "+name] = value
	}
	return terms
}
