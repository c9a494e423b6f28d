package consensus

import (
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// sendTails is step 5 of the 2010 report. Each outsider's helper sends it the symbols
// of the t positions that are not members'.
//
// They are sent once for a value. The members' own symbols are enough for a check
// after a diagnosis, and to send the tails again would break the report's bound.
func (a *instance) sendTails() {
	positions := nodes.Below(a.n).Minus(a.members)
	helper := a.helper(a.call.Self)
	if a.members.Has(a.call.Self) {
		a.tail = a.own.newSymbols(nodes.Set{})
	} else {
		a.tail = a.own.newSymbols(positions)
	}
	frames, helped := a.own.code.Word(), a.helped(a.call.Self)
	for p := range positions.All() {
		for lo, hi := range a.call.Spans(0, a.own.value.Width, protocol.MaxFrame) {
			if !helped.Empty() {
				a.call.Post(helped, a.own.symbol(p, lo, hi))
			}
			in := a.call.Round(link.Tail)
			if helper < a.n {
				frames[p] = in[helper]
			}
			a.tail.put(nodes.Of(p), frames, lo, hi)
		}
	}
	a.tail.complete()
}

// helper returns the lowest member that outsider j trusts.
func (a *instance) helper(j int) int { return a.members.And(a.call.Graph.Trusted(j)).First() }

// helped returns the outsiders whose helper is m.
func (a *instance) helped(m int) (outsiders nodes.Set) {
	for j := range a.outsiders().All() {
		if a.helper(j) == m {
			outsiders.Add(j)
		}
	}
	return outsiders
}

// positionsSent returns those of the symbols that member m has sent, and answers for.
func (a *instance) positionsSent(m int) nodes.Set {
	if a.tail == nil || a.helped(m).Empty() {
		return nodes.Of(m)
	}
	return nodes.Below(a.n).Minus(a.members).Or(nodes.Of(m))
}
