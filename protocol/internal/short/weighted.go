package short

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Council is all the nodes, with a weight each. Those without weight only listen.
type Council struct {
	// Faulty bounds the weight of the faulty nodes.
	Faulty uint64
	// Suspects has the nodes with weight that this one has seen to be faulty.
	Suspects nodes.Set

	electorate
	queen bool
}

// NewCouncil checks the weights of n nodes, for a queen or a king. A faulty weight of 0
// means the most that is tolerated.
func NewCouncil(n int, weights []uint64, faulty uint64, queen bool) (*Council, error) {
	if err := link.CheckSize(n); err != nil {
		return nil, err
	}
	total, err := link.TotalWeight(n, weights)
	if err != nil {
		return nil, err
	}
	c := &Council{electorate: electorate{hearers: nodes.Below(n), weights: slices.Clone(weights), total: total}, queen: queen}
	for i, w := range weights {
		if w > 0 {
			c.voters.Add(i)
		}
	}
	c.Faulty = cmp.Or(faulty, c.tolerated())
	if faulty > c.tolerated() {
		return nil, fmt.Errorf("%w: a faulty weight of %d, and a total of %d tolerates at most %d", protocol.ErrConfig, faulty, total, c.tolerated())
	}
	return c, nil
}

// tolerated is the largest weight under a quarter of the total, or under a third.
func (c *Council) tolerated() uint64 {
	if c.queen {
		return (c.total - 1) / 4
	}
	return (c.total - 1) / 3
}

// String describes the council as it stands, in what is the same at all correct nodes.
func (c *Council) String() string { return fmt.Sprint(c.queen, c.weights, c.Faulty) }

// Clone returns a council that shares no memory with c.
func (c *Council) Clone() *Council {
	clone := *c
	clone.weights = slices.Clone(c.weights)
	return &clone
}

// Weights returns a copy of the weights.
func (c *Council) Weights() []uint64 { return slices.Clone(c.weights) }

func (c *Council) weigh(s nodes.Set) (sum uint64) {
	for i := range s.All() {
		sum += c.weights[i]
	}
	return sum
}

// leaders returns the fewest nodes that cannot all be faulty: the heaviest first, and the
// lowest id on a tie. Their number is the anchor.
func (c *Council) leaders() []int {
	order := c.voters.List()
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.weights[b], c.weights[a]) })
	anchor := 1
	for c.weigh(nodes.Of(order[:anchor]...)) <= c.Faulty {
		anchor++
	}
	return order[:anchor]
}

// Agree runs so many binary agreements, with a phase for each leader.
func (c *Council) Agree(conn *link.Conn, instances int, v nodes.Set) nodes.Set {
	b := &ballot{Conn: conn, instances: instances}
	grade := b.gradeByThirds
	if c.queen {
		grade = b.gradeByQuarters
	}
	for _, leader := range c.leaders() {
		bit, locked := grade(c.electorate, v)
		told := b.majority(nodes.Of(leader), c.hearers, bit)
		// A correct leader holds whatever a correct node has locked.
		if !told.Xor(bit).And(locked).And(nodes.Below(instances)).Empty() {
			b.suspects.Add(leader)
		}
		v = choose(locked, bit, told)
	}
	c.suspect(conn, b.suspects)
	return v.And(nodes.Below(instances))
}

func (c *Council) suspect(conn *link.Conn, more nodes.Set) {
	c.Suspects = c.Suspects.Or(more).And(c.voters)
	if weight := c.weigh(c.Suspects); weight > c.Faulty {
		conn.Fail(fmt.Errorf("%w: nodes %v misbehaved, and weigh %d where the bound is %d",
			protocol.ErrTooManyFaults, c.Suspects.List(), weight, c.Faulty))
	}
}

// Flags is [Group.Flags] from all nodes.
func (c *Council) Flags(conn *link.Conn, kind link.Kind, own bool) nodes.Set {
	return Group{Conn: conn, Members: c.hearers}.flags(kind, c.hearers, own, func(heard, absent nodes.Set) nodes.Set {
		c.suspect(conn, absent)
		return c.Agree(conn, conn.Size, heard)
	})
}

// Convict has the nodes pool their suspects, agree on them, and take their weight away.
// More weight than the faulty can have must name a node before another believes it.
func (c *Council) Convict(conn *link.Conn) nodes.Set {
	b := &ballot{Conn: conn, instances: conn.Size}
	named := b.count(c.electorate, c.Suspects).above(c.tolerated())
	c.suspect(conn, named.Or(b.suspects))
	convicted := c.Agree(conn, conn.Size, c.Suspects).And(c.voters)
	c.suspect(conn, convicted)
	if conn.Err() != nil {
		return nodes.Set{}
	}
	weight := c.weigh(convicted)
	c.total, c.Faulty = c.total-weight, c.Faulty-weight
	c.voters, c.Suspects = c.voters.Minus(convicted), c.Suspects.Minus(convicted)
	for i := range convicted.All() {
		c.weights[i] = 0
	}
	return convicted
}
