package sim

import (
	"fmt"
	"math/rand/v2"

	"github.com/evariste/evariste/protocol/internal/nodes"
)

// An Adversary plays the faulty nodes for one round. What it does not replace is sent
// as their programs wrote it.
type Adversary func(r *Round)

// A Round is what an adversary sees and can do. It is valid only during that call.
type Round struct {
	number       int
	nodes, twins []*Node
	faulty       nodes.Set
	budget       int
	seed         uint64
	random       *rand.Rand
	program      func(*Node)
	late         []lateFrame
}

// Number counts rounds from 0.
func (r *Round) Number() int { return r.number }

// Size returns the number of nodes.
func (r *Round) Size() int { return len(r.nodes) }

// Faulty returns the adversary's nodes, ascending.
func (r *Round) Faulty() []int { return r.faulty.List() }

// Rand returns the run's seeded generator.
func (r *Round) Rand() *rand.Rand { return r.random }

// Frame returns what one node is about to send another. It must not be written to.
func (r *Round) Frame(from, to int) []byte { return r.nodes[from].out[to] }

// Send replaces a frame. It may have any length, and must not change before the round
// ends. Links are authenticated, so Send panics if from is not faulty.
func (r *Round) Send(from, to int, frame []byte) {
	r.mustHold(from)
	if to != from {
		r.nodes[from].out[to] = frame
	}
}

// Corrupt takes a node over, in time to replace its frames of this round. It reports
// whether the node is now faulty, which [Config].Faults may not allow.
func (r *Round) Corrupt(node int) bool {
	if node >= 0 && node < r.Size() && r.faulty.Len() < r.budget {
		r.faulty.Add(node)
	}
	return r.faulty.Has(node)
}

// Twin returns what a second copy of a faulty node would send in this round. The first
// call for a node starts the copy, from the beginning of the program. It hears all that
// is sent to the node, and is heard only through [Round.Send].
func (r *Round) Twin(from, to int) []byte {
	r.mustHold(from)
	if r.twins[from] == nil {
		r.twins[from] = r.start(from, true)
	}
	return r.twins[from].out[to]
}

func (r *Round) mustHold(node int) {
	if !r.faulty.Has(node) {
		panic(fmt.Sprintf("sim: the adversary spoke for node %d, and holds only %v", node, r.Faulty()))
	}
}

// links yields each link out of a faulty node.
func (r *Round) links(yield func(from, to int) bool) {
	for from := range r.faulty.All() {
		for to := range r.Size() {
			if to != from && !yield(from, to) {
				return
			}
		}
	}
}

// fixed returns a number below n that depends only on the seed and the key. It lets an
// adversary keep to a choice with no state of its own.
func (r *Round) fixed(key, n int) int {
	return int(rand.NewPCG(r.seed, uint64(key)+1).Uint64() % uint64(n))
}
