package consensus

import (
	"log/slog"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/clique"
	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// An instance is Algorithm 1 on the inputs of one length, with all generations at once.
//
// The symbols are sent once, and one matching set stands for the whole value: a set
// for each generation could splice the value from different inputs. After a diagnosis
// the set is chosen again, and the symbols that are already here are checked again.
type instance struct {
	call   *session.Call
	n      int       // the number of nodes
	quorum int       // the fewest nodes that must match
	own    *codeword // of this node's input, or of zeros if it is no candidate

	received *symbols    // the paper's R
	matches  []nodes.Set // who matches whom, both ways: the paper's M
	members  nodes.Set   // the paper's P_match
	tail     *symbols    // in the 2010 variant, until the first diagnosis
}

// agreeAt returns the value, or nil if the candidates have no quorum that matches.
func agreeAt(c *session.Call, s settings, length int, candidates nodes.Set, input []byte) []byte {
	candidates = candidates.And(c.Graph.Active())
	if !candidates.Has(c.Self) {
		input = nil // it takes part with zeros, and sends no symbol
	}
	code, err := coded.NewCode(c.Conn, s.k(), s.N)
	c.Fail(err)
	if c.Err() != nil {
		return nil
	}
	own := &codeword{conn: c.Conn, code: code, value: code.NewValue(s.shape(length), input)}
	a := &instance{call: c, n: s.N, quorum: s.quorum, own: own}
	a.match(candidates)
	tails := s.tails // only until the first diagnosis
	for a.pickMembers(candidates, tails) {
		a.tail = nil
		if tails {
			a.sendTails()
			tails = false
		}
		generation, alarmed := a.check()
		if alarmed.Empty() {
			return a.decide()
		}
		c.Diagnose(generation, alarmed, func() { a.diagnose(generation, alarmed) })
	}
	return nil
}

// match is lines 1(a) to 1(d). Each candidate sends its own symbol to those that it
// trusts, and then tells all whose symbols agree with its codeword.
func (a *instance) match(candidates nodes.Set) {
	senders := a.call.Trusted().And(candidates)
	a.received = a.own.newSymbols(senders)
	for lo, hi := range a.call.Spans(0, a.own.value.Width, protocol.MaxFrame) {
		if candidates.Has(a.call.Self) {
			a.call.Post(a.call.Trusted(), a.own.symbol(a.call.Self, lo, hi))
		}
		a.received.put(senders, a.call.Round(link.Packets), lo, hi)
	}
	a.received.complete()

	said := a.call.Broadcast().Sets(link.Match, candidates, a.received.matching())
	a.matches = make([]nodes.Set, a.n)
	for i := range candidates.All() {
		for j := range said[i].All() {
			if said[j].Has(i) {
				a.matches[i].Add(j)
			}
		}
	}
}

// pickMembers is lines 1(e) and 1(f). Members match and trust each other, so the correct
// ones have the same input. They come from the largest such set, or are those of before a
// diagnosis if they still qualify. If all nodes match, all are members, and none is left
// to check anything; the 2010 variant always takes exactly a quorum.
func (a *instance) pickMembers(candidates nodes.Set, exactly bool) bool {
	for i := range a.matches {
		a.matches[i] = a.matches[i].And(a.call.Graph.Trusted(i))
	}
	for _, among := range []nodes.Set{a.members, candidates} {
		a.members = clique.Largest(a.matches, among.And(a.call.Graph.Active()), a.quorum, a.call.Err)
		if !a.members.Empty() {
			break
		}
	}
	if exactly || !a.outsiders().Empty() {
		a.members = a.members.Lowest(a.quorum)
	}
	a.call.Step.Members = a.members
	a.call.Log(slog.LevelDebug, "matched", slog.Int("length", a.own.value.Length), slog.Any("members", a.members.List()))
	return a.call.Err() == nil && !a.members.Empty()
}

func (a *instance) outsiders() nodes.Set { return a.call.Graph.Active().Minus(a.members) }

// evidence returns the members' symbols that this node goes by. One that did not
// arrive, or whose sender it no longer trusts, is an erasure.
func (a *instance) evidence() view {
	v := view{a.own.code.Word(), nodes.Set{}}
	a.received.show(&v, a.members.And(a.call.Trusted()))
	if a.tail != nil {
		a.tail.show(&v, a.tail.arrived)
	}
	return v
}

// check is lines 2(a) and 2(b). It returns the generation to diagnose, and who asked.
func (a *instance) check() (generation int, alarmed nodes.Set) {
	found := session.NoAlarm
	for lo, hi := range a.own.stints() {
		if !a.members.Has(a.call.Self) && found == session.NoAlarm {
			found = a.own.misfit(a.evidence(), lo, hi)
		}
	}
	return a.call.Alarms(a.outsiders(), found, a.own.value.Generations(0, a.own.value.Width))
}

// decide is line 2(c). An outsider's symbols fit, and at least k come from correct members.
func (a *instance) decide() []byte {
	for lo, hi := range a.own.stints() {
		if !a.members.Has(a.call.Self) {
			a.own.adopt(a.evidence(), lo, hi)
		}
	}
	return a.own.value.Bytes()
}
