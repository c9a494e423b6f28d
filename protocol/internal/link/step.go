package link

import (
	"context"

	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// A Kind says what the frames of a round hold.
type Kind int

// From Length on, a kind is the first round of a short broadcast, in which each
// sender gives its own item to all. The other rounds of one are Echo and Vote.
const (
	Unknown      Kind = iota
	Echo              // every sender's item, as it arrived
	Vote              // bits, one or two for each sender
	Packets           // coded or plain bytes of the value
	Tail              // the extra symbols of the 2010 consensus
	Tags              // a key, and hashes under it
	Gradecast         // values, or the parity of a vector of them
	Rest              // nothing, in the midst of a long computation
	Confirmation      // the digest of a call's outcome

	Length     // a number: the length of a value plus one
	Match      // a set: the nodes whose symbols matched
	Alarm      // a set of one: whether there is an alarm
	Generation // a number: the generation that an alarm is about
	Symbols    // a member's symbols of that generation
	Trust      // a set: the members whose symbols are as they first arrived
	Report     // the set of nodes whose packets were missing, and more; see Step.Claims
)

// A Step describes the round that a node is in. It travels in the context given to
// Exchange, which is how the simulator's adversaries know what they are altering.
type Step struct {
	Kind  Kind
	Graph *trust.Graph // nil for a protocol that has none
	// Members is the matching set of a consensus, once it is chosen.
	Members nodes.Set
	// Claims, in a Report, has the parts of the item that say what was sent to each node.
	Claims []Claim

	lying bool // see Lying
}

// A Claim is bytes Lo to Hi of a report, which stand for a packet to node To.
type Claim struct{ To, Lo, Hi int }

type stepKey struct{}

// StepOf returns the step of the Exchange that was given ctx. It is valid until
// that call returns.
func StepOf(ctx context.Context) Step {
	if step, ok := ctx.Value(stepKey{}).(*Step); ok {
		return *step
	}
	return Step{}
}

// Lying tells the call whose Exchange was given ctx that an adversary rewrites its frames. It
// then goes on when its own broadcasts come back changed, so that the adversary has more to say.
func Lying(ctx context.Context) {
	if step, ok := ctx.Value(stepKey{}).(*Step); ok {
		step.lying = true
	}
}
