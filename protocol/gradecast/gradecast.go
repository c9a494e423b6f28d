package gradecast

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// Graded is what one node learns of one sender.
type Graded struct {
	// Value is nil at grade 0.
	Value []byte
	// Grade 2 means that all correct nodes have this value, at grade 1 or 2. Below 2 the
	// sender is faulty, and at 0 no correct node has grade 2.
	Grade int
}

// One gradecasts the source's value. Every node calls it in the same round, with the same
// source. Only the source's value is read.
//
// Correct nodes may rightly get different grades, so there is nothing to confirm. The grades
// keep their meaning only while the network delivers every frame between correct nodes.
func One(ctx context.Context, net protocol.Network, cfg Config, source int, value []byte) (Graded, error) {
	g, err := newCaster(net, cfg)
	switch {
	case err != nil:
	case source < 0 || source >= g.n:
		err = fmt.Errorf("%w: source %d of %d nodes", protocol.ErrConfig, source, g.n)
	case source == net.Self():
		err = g.checkValue(value)
	default:
		value = nil
	}
	if err != nil {
		return Graded{}, err
	}
	c, none := link.Open(ctx, net), nodes.Set{}
	echoes := g.exchange(c, g.exchange(c, value, none)[source], none)
	graded := g.grade(g.exchange(c, g.support(echoes), none))
	if c.Err() != nil {
		return Graded{}, c.Err()
	}
	return graded, nil
}

// All gradecasts every node's value, and returns them by sender. Every node calls it in
// the same round. Like [One], it is not confirmed.
func All(ctx context.Context, net protocol.Network, cfg Config, value []byte) ([]Graded, error) {
	g, err := newCaster(net, cfg)
	if err != nil {
		return nil, err
	}
	if err := g.checkValue(value); err != nil {
		return nil, err
	}
	c := link.Open(ctx, net)
	graded := g.all(c, value, nodes.Set{})
	g.checkFaulty(c, doubted(graded))
	if c.Err() != nil {
		return nil, c.Err()
	}
	return graded, nil
}

// all does not hear the ignored nodes, but still grades what the others say of them. To
// blank those columns too could leave two correct nodes with grades 0 and 2.
func (g *caster) all(c *link.Conn, value []byte, ignored nodes.Set) []Graded {
	echoes := g.exchangeVectors(c, g.exchange(c, value, ignored), ignored)
	supported := make(vector, g.n)
	for k := range supported {
		supported[k] = g.support(column(echoes, k))
	}
	supports, graded := g.exchangeVectors(c, supported, ignored), make([]Graded, g.n)
	for k := range graded {
		graded[k] = g.grade(column(supports, k))
	}
	return graded
}

// exchange sends a value, or nothing, to all, and returns a copy of each that it hears.
func (g *caster) exchange(c *link.Conn, value []byte, ignored nodes.Set) vector {
	c.Post(nodes.Below(g.n), value)
	heard := make(vector, g.n)
	for j, frame := range c.Round(link.Gradecast) {
		if !ignored.Has(j) {
			heard[j] = bytes.Clone(link.Data(frame, g.size))
		}
	}
	return heard
}

// exchangeVectors returns each node's vector, or nil.
func (g *caster) exchangeVectors(c *link.Conn, own vector, ignored nodes.Set) []vector {
	parity, err := g.code.encode(own)
	c.Fail(err)
	c.Post(nodes.Below(g.n), parity)
	rows := make([]vector, g.n)
	for j, frame := range c.Round(link.Gradecast) {
		if !ignored.Has(j) && c.Err() == nil {
			rows[j] = g.code.decode(c, link.Data(frame, len(parity)))
		}
	}
	return rows
}

func column(rows []vector, k int) vector {
	values := make(vector, 0, len(rows))
	for _, row := range rows {
		if row != nil {
			values = append(values, row[k])
		}
	}
	return values
}

// support returns the value that n-t echoed, or nil. Two correct nodes cannot support
// different ones, which with 2t+1 they could.
func (g *caster) support(echoes vector) []byte {
	if value, count := commonest(echoes); count >= g.n-g.t {
		return value
	}
	return nil
}

func (g *caster) grade(supports vector) Graded {
	switch value, count := commonest(supports); {
	case count > 2*g.t:
		return Graded{value, 2}
	case count > g.t:
		return Graded{value, 1}
	}
	return Graded{}
}

// commonest returns the most frequent value, the smallest on a tie. No message is not a
// value. It overwrites its argument.
func commonest(values vector) (best []byte, most int) {
	values = slices.DeleteFunc(values, func(v []byte) bool { return v == nil })
	for len(values) > 0 && len(values) >= most {
		value, before := values[0], len(values)
		values = slices.DeleteFunc(values, func(v []byte) bool { return bytes.Equal(v, value) })
		if count := before - len(values); count > most || count == most && bytes.Compare(value, best) < 0 {
			best, most = value, count
		}
	}
	return best, most
}

// doubted returns the senders whose grades prove them faulty.
func doubted(graded []Graded) (senders nodes.Set) {
	for k, g := range graded {
		if g.Grade < 2 {
			senders.Add(k)
		}
	}
	return senders
}

func (g *caster) checkFaulty(c *link.Conn, faulty nodes.Set) {
	if faulty.Len() > g.t || faulty.Has(c.Self) {
		c.Fail(fmt.Errorf("%w: node %d got a grade below 2 for nodes %v, and the bound is %d others",
			protocol.ErrTooManyFaults, c.Self, faulty.List(), g.t))
	}
}
