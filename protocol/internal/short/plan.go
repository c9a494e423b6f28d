package short

import (
	"sync"

	"github.com/evariste/evariste/protocol"
)

// A plan is the cheapest way for a committee of some size to agree on one bit, while
// fewer than a third of it are faulty.
type plan struct {
	halves bool // two phases, each led by a half; otherwise one king per phase
	bits   int  // sent in all
}

func tolerated(size int) int { return (size - 1) / 3 }

// A phase costs three bits on each link, and one from each leader to everyone else.
var plans = sync.OnceValue(func() *[protocol.MaxNodes + 1]plan {
	var plans [protocol.MaxNodes + 1]plan
	for s := 1; s < len(plans); s++ {
		kings := plan{bits: (tolerated(s) + 1) * (3*s + 1) * (s - 1)}
		halves := plan{true, 7*s*(s-1) + plans[s/2].bits + plans[s-s/2].bits}
		switch {
		case tolerated(s) == 0:
			plans[s] = plan{bits: s - 1}
		case halves.bits < kings.bits:
			plans[s] = halves
		default:
			plans[s] = kings
		}
	}
	return &plans
})

// BitCost returns the papers' B: the bits that n nodes send in all to broadcast one
// bit, with up to t of them faulty.
func BitCost(n, t int) int {
	if t == 0 {
		return n - 1
	}
	committee := 3*t + 1
	return n - 1 + plans()[committee].bits + (2*t+1)*(n-committee)
}
