package short

import (
	"math/bits"

	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A tally has a counter for each of 128 instances, sliced by bit: plane p is the set
// of instances whose count has bit p. One operation on a word serves 64 of them.
// It has as many planes as its largest count needs.
type tally []nodes.Set

var everyInstance = nodes.Below(128)

func newTally(most uint64) tally { return make(tally, bits.Len64(most)) }

// add counts a weight for each of the instances.
func (t tally) add(weight uint64, instances nodes.Set) {
	for ; weight != 0; weight &= weight - 1 {
		for p, carry := bits.TrailingZeros64(weight), instances; !carry.Empty(); p++ {
			t[p], carry = t[p].Xor(carry), t[p].And(carry)
		}
	}
}

// exceeds returns the instances where t counts more than o.
func (t tally) exceeds(o tally) (more nodes.Set) {
	for p := range t {
		more = choose(t[p].Xor(o[p]), t[p], more)
	}
	return more
}

// above returns the instances that count more than n, which is at most the largest count.
func (t tally) above(n uint64) (more nodes.Set) {
	for p := range t {
		if n>>p&1 != 0 {
			more = more.And(t[p])
		} else {
			more = more.Or(t[p])
		}
	}
	return more
}

// choose takes the bits in mask from a, and the others from b.
func choose(mask, a, b nodes.Set) nodes.Set { return a.And(mask).Or(b.Minus(mask)) }
