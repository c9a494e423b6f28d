package consensus

import (
	"bytes"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// diagnose is lines 3(a) to 3(f), for one generation. It decides nothing: the check is
// repeated on the new graph, as the paper's note allows.
func (a *instance) diagnose(generation int, alarmed nodes.Set) {
	lo, hi := a.own.value.Span(generation)
	claims := a.broadcastSymbols(lo, hi)

	// What an outsider's symbols should have been, by the members' account. It is
	// taken now, while the helpers are still those that sent the tails.
	fits := map[int]bool{}
	for j := range alarmed.All() {
		word := a.own.code.Word()
		for m := range a.members.All() {
			for p, symbol := range claims[m] {
				if symbol != nil && (p == m || m == a.helper(j)) {
					word[p] = symbol
				}
			}
		}
		fits[j] = a.own.code.Fits(word)
	}

	before := make([]nodes.Set, a.n)
	for i := range before {
		before[i] = a.call.Graph.Trusted(i)
	}
	// A vector speaks only of members, so edges between outsiders stay.
	trusts := a.call.Broadcast().Sets(link.Trust, a.call.Graph.Active(), a.vouch(claims, lo, hi))
	for i := range a.call.Graph.Active().All() {
		a.call.Graph.Cut(i, a.members.Minus(trusts[i]))
	}

	// Edges lost in earlier diagnoses are no excuse for this alarm.
	var causeless nodes.Set
	for j := range alarmed.All() {
		if fits[j] && a.call.Graph.Trusted(j) == before[j] {
			causeless.Add(j)
		}
	}
	for j := range causeless.All() {
		a.call.Graph.Isolate(j)
	}
}

// broadcastSymbols has each member broadcast columns lo to hi of the symbols that it
// has sent. It returns a word for each member.
func (a *instance) broadcastSymbols(lo, hi int) [][][]byte {
	var own []byte
	for p := range a.positionsSent(a.call.Self).All() {
		own = append(own, a.own.symbol(p, lo, hi)...)
	}
	size := func(m int) int { return a.positionsSent(m).Len() * (hi - lo) }
	items := a.call.Broadcast().Items(link.Symbols, a.members, size, own)
	claims := make([][][]byte, a.n)
	for m := range a.members.All() {
		claims[m] = a.own.code.Word()
		for p := range a.positionsSent(m).All() {
			claims[m][p], items[m] = items[m][:hi-lo], items[m][hi-lo:]
		}
	}
	return claims
}

// vouch is line 3(c): the members whose claims are what this node got from them. A
// member goes by its own codeword, which also shows it a wrong tail that was admitted.
func (a *instance) vouch(claims [][][]byte, lo, hi int) (trusted nodes.Set) {
	held := a.evidence()
	if a.members.Has(a.call.Self) {
		held = view{a.own.code.Word(), nodes.Below(a.n)}
	}
	expected := held.fill(a.own.code.Word(), a.own.columns(lo, hi), lo, hi)
	for m := range a.members.And(a.call.Trusted()).All() {
		positions := a.positionsSent(m)
		if !a.members.Has(a.call.Self) && m != a.helper(a.call.Self) {
			positions = nodes.Of(m)
		}
		same := true
		for p := range positions.All() {
			same = same && bytes.Equal(claims[m][p], expected[p])
		}
		if same {
			trusted.Add(m)
		}
	}
	return trusted
}
