package session

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/short"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// A Call is one consensus or broadcast.
type Call struct {
	*link.Conn
	Graph     *trust.Graph // the session's, so what a diagnosis cuts stays cut in later calls
	Diagnoses int          // so far in this call

	settings Settings
	log      *slog.Logger
	ctx      context.Context // for log
}

// Log writes to the caller's logger.
func (c *Call) Log(level slog.Level, message string, attrs ...slog.Attr) {
	c.log.LogAttrs(c.ctx, level, message, attrs...)
}

// Trusted returns the nodes that this one trusts.
func (c *Call) Trusted() nodes.Set { return c.Graph.Trusted(c.Self) }

// Broadcast returns the group for short broadcasts. Isolated nodes are not heard in
// it at all, and each of them is one fault fewer to allow for.
func (c *Call) Broadcast() short.Group {
	return short.Group{Conn: c.Conn, Members: c.Graph.Active(), Faults: max(c.settings.T-c.Graph.Isolated().Len(), 0)}
}

// Lengths broadcasts the length of each sender's value, and returns the senders of
// each length that is allowed.
func (c *Call) Lengths(senders nodes.Set, own int) map[int]nodes.Set {
	claims := map[int]nodes.Set{}
	for j, number := range c.Broadcast().Numbers(link.Length, senders, uint32(own)+1) {
		if number > 0 && number-1 <= uint32(c.settings.MaxSize) {
			length := int(number - 1)
			claims[length] = claims[length].Or(nodes.Of(j))
		}
	}
	return claims
}

// NoAlarm is in place of a generation when nothing is wrong.
const NoAlarm = -1

// Alarms has each sender name the first of so many generations that it found wrong,
// or [NoAlarm]. It returns the earliest that was named, and who named it. So every
// sender has said that all is well before that one.
func (c *Call) Alarms(senders nodes.Set, own, generations int) (earliest int, by nodes.Set) {
	raised := c.Broadcast().Flags(link.Alarm, senders, own != NoAlarm)
	if raised.Empty() || generations == 0 {
		return NoAlarm, by
	}
	named := c.Broadcast().Numbers(link.Generation, raised, uint32(max(own, 0)))
	if c.Err() != nil {
		return NoAlarm, by
	}
	earliest = generations
	for j := range raised.All() {
		switch g := int(min(named[j], uint32(generations-1))); {
		case g < earliest:
			earliest, by = g, nodes.Of(j)
		case g == earliest:
			by.Add(j)
		}
	}
	return earliest, by
}

// Diagnose runs a diagnosis, which cuts edges and isolates nodes, and then isolates
// those that have lost too many. It fails the call on an outcome that t faults
// cannot cause, so a loop around it ends.
func (c *Call) Diagnose(generation int, alarmed nodes.Set, diagnosis func()) {
	edges := c.Graph.Edges()
	c.Diagnoses++
	diagnosis()
	if c.Err() != nil {
		return
	}
	c.Graph.Convict(c.settings.T)
	isolated := c.Graph.Isolated()
	c.Log(slog.LevelWarn, "diagnosed a fault", slog.Int("generation", generation), slog.Any("alarmed", alarmed.List()),
		slog.Any("isolated", isolated.List()), slog.Any("disputes", c.Graph.Disputes()))
	switch {
	case isolated.Len() > c.settings.T:
		c.Fail(fmt.Errorf("%w: nodes %v are faulty, and the bound is %d", protocol.ErrTooManyFaults, isolated.List(), c.settings.T))
	case isolated.Has(c.Self):
		c.Fail(fmt.Errorf("%w: this node, %d, was isolated", protocol.ErrTooManyFaults, c.Self))
	case c.Graph.Edges() == edges:
		c.Fail(fmt.Errorf("%w: a diagnosis found no cause for the alarm of nodes %v", protocol.ErrTooManyFaults, alarmed.List()))
	}
}
