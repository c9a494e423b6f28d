package gradecast

import (
	"bytes"
	"context"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Result is the outcome of [Agree].
type Result struct {
	// Value is the same at all correct nodes.
	Value []byte
	// Decided is always true without an error: this protocol has no "no value".
	Decided bool
	Trace
}

// A Trace is how one node came to its decision. It may differ between correct nodes.
type Trace struct {
	// Iterations counts the gradecasts up to the decision, which take three rounds each.
	Iterations int
	// Faulty lists the nodes that this one has found faulty so far, and no longer hears.
	Faulty []int
	// Rounds counts this call's exchanges, and Bytes what this node sent in them.
	Rounds int
	Bytes  int64
}

// Agree is consensus that stops early. Every node calls it in the same round, with an input
// of ValueSize bytes. If all correct nodes have the same, they decide it in one iteration.
// Otherwise they decide some node's input, which may be a faulty one's.
//
// The decision goes to OnDecide once it is confirmed. Unless StopEarly is set, all correct nodes
// return after t+1 iterations and the confirming round, together; the spare rounds carry nothing.
func Agree(ctx context.Context, net protocol.Network, cfg Config, input []byte) (Result, error) {
	s, err := newSession(net, cfg)
	if err != nil {
		return Result{}, err
	}
	return s.Agree(ctx, input)
}

// A Session runs one consensus after another, and goes on ignoring the nodes that it has found
// faulty. So f of them can delay a node's decisions by f iterations in all, and not in each
// instance. After a failure in mid-call it is of no more use. It is not safe for concurrent use.
type Session struct {
	caster *caster
	cfg    Config
	series link.Series
	faulty nodes.Set
}

// NewSession checks cfg, in which StopEarly must not be set. It sends nothing.
func NewSession(net protocol.Network, cfg Config) (*Session, error) {
	if cfg.StopEarly {
		return nil, fmt.Errorf("%w: StopEarly would leave the nodes of a session out of step", protocol.ErrConfig)
	}
	return newSession(net, cfg)
}

func newSession(net protocol.Network, cfg Config) (*Session, error) {
	g, err := newCaster(net, cfg)
	if err != nil {
		return nil, err
	}
	terms := fmt.Sprintln("gradecast", g.t, g.size, cfg.StopEarly)
	return &Session{caster: g, cfg: cfg, series: link.Series{Net: net, Terms: terms, Quorum: link.AllBut(g.n, g.t)}}, nil
}

// Agree is the function [Agree], on what the session has learnt.
func (s *Session) Agree(ctx context.Context, input []byte) (Result, error) {
	if err := s.caster.checkValue(input); err != nil {
		return Result{}, err
	}
	value, trace, err := s.iterate(ctx, input, s.caster.plurality)
	return Result{value, err == nil, trace}, err
}

// plurality is an update that takes the commonest value, and decides it once n-t senders
// have it at grade 2. All correct nodes then have those at grade 1 or more, and take it too.
func (g *caster) plurality(graded []Graded) (next []byte, decided bool) {
	var values vector
	for _, e := range graded {
		values = append(values, e.Value)
	}
	next, _ = commonest(values)
	sure := 0
	for _, e := range graded {
		if e.Grade == 2 && bytes.Equal(e.Value, next) {
			sure++
		}
	}
	return next, sure >= g.n-g.t
}

// An update gives the next value from a gradecast. It may lower grades that it finds invalid.
// If it decides at one correct node, it must at all of them in the next iteration.
type update func(graded []Graded) (next []byte, decided bool)

// iterate gradecasts and updates. Correct nodes get different values only if a sender has grade
// 1 at one and 0 at another. All then ignore it, so of t+1 iterations one makes their values equal.
func (s *Session) iterate(ctx context.Context, value []byte, update update) (decision []byte, trace Trace, _ error) {
	g := s.caster
	err := s.series.Run(ctx, func(c *link.Conn) {
		for decided := false; !decided && trace.Iterations <= g.t; trace.Iterations++ {
			graded := g.all(c, value, s.faulty)
			value, decided = update(graded)
			s.faulty = s.faulty.Or(doubted(graded))
			g.checkFaulty(c, s.faulty)
			if c.Err() != nil {
				return
			}
		}
		s.conclude(c, value)
		trace.Faulty, trace.Rounds, trace.Bytes = s.faulty.List(), c.Rounds, c.Bytes
	})
	if err != nil {
		return nil, Trace{}, err
	}
	return value, trace, nil
}

// iteration is the rounds of one gradecast.
const iteration = 3

// conclude runs the rounds that follow this node's decision.
func (s *Session) conclude(c *link.Conn, value []byte) {
	last := iteration * (s.caster.t + 1) // the round by which all have decided
	c.Settle(link.Outcome{Value: value})
	if !c.Confirming() {
		s.report(c, value)
	}

	// The others may need one more iteration. Some may also have left by then, so its
	// outcome must change neither the value nor the faulty set.
	if c.Rounds < last {
		s.caster.all(c, value, s.faulty)
	}

	// Those that decided an iteration sooner have confirmed during that one, and those that
	// decide an iteration later will do so after the next.
	if c.Confirming() {
		c.Announce(min(iteration, last-c.Rounds))
		s.report(c, value)
		last++
	}
	for !s.cfg.StopEarly && c.Rounds < last && c.Err() == nil {
		c.Round(link.Gradecast)
	}
}

func (s *Session) report(c *link.Conn, value []byte) {
	if s.cfg.OnDecide != nil && c.Err() == nil {
		s.cfg.OnDecide(bytes.Clone(value))
	}
}
