package short

import "github.com/evariste/evariste/protocol/internal/nodes"

// A tally has a counter for each of 128 instances, sliced by bit: plane p is the set
// of instances whose count has bit p. One operation on a word serves 64 of them.
type tally [8]nodes.Set

var everyInstance = nodes.Below(128)

// add counts one for each of the instances.
func (t *tally) add(instances nodes.Set) {
	for p := 0; !instances.Empty(); p++ {
		t[p], instances = t[p].Xor(instances), t[p].And(instances)
	}
}

// exceeds returns the instances where t counts more than o.
func (t *tally) exceeds(o *tally) (more nodes.Set) {
	for p := range t {
		differ := t[p].Xor(o[p])
		more = choose(differ, t[p], more)
	}
	return more
}

// above returns the instances that count more than n.
func (t *tally) above(n int) nodes.Set {
	var bound tally
	for p := range bound {
		if n>>p&1 != 0 {
			bound[p] = everyInstance
		}
	}
	return t.exceeds(&bound)
}

// choose takes the bits in mask from a, and the others from b.
func choose(mask, a, b nodes.Set) nodes.Set { return a.And(mask).Or(b.Minus(mask)) }
