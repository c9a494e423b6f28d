package sim

import (
	"bytes"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// The adversaries here know the stages of consensus and broadcast. They learn of them
// from the context that those pass to Exchange, and leave other protocols alone.

// FalseAlarm reports a fault where there is none, from one node at a time. In a consensus
// its nodes first claim to match nobody, since only those outside the quorum are asked.
func FalseAlarm(r *Round) {
	for i, step := range r.liars {
		switch {
		case step.Kind == link.Match:
			r.say(i, func(item []byte) { clear(item) })
		case step.Kind == link.Alarm && i == r.faulty.And(step.Graph.Active()).First():
			r.say(i, raise)
		}
	}
}

// Confess sends one correct node wrong packets, and in the diagnosis says truly what it
// sent. Its account then agrees with its victim's.
func Confess(r *Round) {
	for i, step := range r.liars {
		// In a consensus the lower id wins a tie for the quorum, and only a member's lie does harm.
		victims := step.Graph.Trusted(i).Minus(r.faulty)
		victim := victims.Minus(victims.Lowest(victims.Len() - 1 - r.faulty.Rank(i))).First()
		switch step.Kind {
		case link.Packets, link.Tail:
			if victim < r.Size() {
				r.Send(i, victim, inverted(r.Frame(i, victim)))
			}
		case link.Symbols:
			r.say(i, invert)
		case link.Report:
			r.say(i, func(item []byte) {
				for _, claim := range step.Claims {
					if claim.To == victim {
						invert(item[claim.Lo:claim.Hi])
					}
				}
			})
		default:
		}
	}
}

// OneEdge forces as many diagnoses as it can. One of its nodes at a time raises an alarm,
// and blames one correct node, so that a single edge is cut. They take turns, since each
// that is isolated costs the others an edge. In a broadcast the lowest id is blamed
// first, and what is sent behind an alarm is wasted from the start of its window.
func OneEdge(r *Round) {
	for i, step := range r.liars {
		if step.Kind == link.Match {
			r.say(i, func(item []byte) { clear(item) })
		}
		if i != r.leastBlamed(step.Graph) {
			continue
		}
		victims := step.Graph.Trusted(i).Minus(r.faulty)
		switch step.Kind {
		case link.Alarm:
			r.say(i, raise)
		case link.Trust:
			r.say(i, func(item []byte) {
				trusted := nodes.Parse(item, r.Size())
				trusted.Without(victims.And(step.Members).First()).Append(item[:0], r.Size())
			})
		case link.Report:
			r.say(i, func(item []byte) { victims.Lowest(1).Append(item[:0], r.Size()) })
		default:
		}
	}
}

// leastBlamed returns the faulty node that is still heard and has lost the fewest edges.
func (r *Round) leastBlamed(g *trust.Graph) int {
	heard := r.faulty.And(g.Active())
	least := heard.First()
	for i := range heard.All() {
		if g.Lost(i) < g.Lost(least) {
			least = i
		}
	}
	return least
}

// liars yields the faulty nodes that are in a protocol with a diagnosis graph.
func (r *Round) liars(yield func(int, link.Step) bool) {
	for i := range r.faulty.All() {
		if step := r.nodes[i].step; step.Graph != nil && !yield(i, step) {
			return
		}
	}
}

// say changes the item that node i is broadcasting, in the same way for everyone.
func (r *Round) say(i int, change func(item []byte)) {
	var item []byte
	for to := range r.Size() {
		if frame := r.Frame(i, to); len(frame) > 0 {
			if item == nil {
				item = bytes.Clone(frame)
				change(item)
			}
			r.Send(i, to, item)
		}
	}
}

func raise(flag []byte) { flag[0] = 1 }
