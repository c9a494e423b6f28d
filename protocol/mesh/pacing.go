package mesh

import (
	"slices"
	"time"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// pacing has the rules for leaving round r. With D the bound on a hop, a node leaves at the first of:
//
//  1. Every peer's frame of r is in, but for those that will send no more.
//  2. 3D after a quorum's frames of r are in, its own included.
//  3. D after enough witnesses' frames of a later round are in.
//
// A plain timeout in place of 2 and 3 is unsafe. A faulty node that answers some peers and
// stalls others pushes the correct ones apart, until they time each other out.
//
// Rule 3 is safe because one witness is correct, and it left r only when all correct nodes
// had sent their frames. Rule 2 is safe because a quorum has enough correct nodes to be
// witnesses. Their frames reach a node that lags in D, it leaves in another, and its own
// frames arrive in a third.
type pacing struct {
	weights           []uint64 // by node
	quorum, witnesses uint64   // the least weight that makes each
	tolerance         uint64   // the most that may be lost
}

func countedPacing(n, t int) pacing {
	return pacing{slices.Repeat([]uint64{1}, n), uint64(n - t), uint64(t + 1), uint64(t)}
}

// A quorum has more than two thirds of the weight, and witnesses more than one.
func weightedPacing(n int, weights []uint64) (pacing, error) {
	total, err := link.TotalWeight(n, weights)
	tolerance := (total - 1) / 3
	return pacing{slices.Clone(weights), total - tolerance, total/3 + 1, tolerance}, err
}

func (p pacing) weigh(s nodes.Set) (sum uint64) {
	for i := range s.All() {
		sum += p.weights[i]
	}
	return sum
}

// stallHops bounds the wait for a quorum. When a correct node enters a round, all the others
// have sent their frames of the one before. They have a quorum in D, leave in 3D more, and are
// heard in another D. So a longer wait shows that too many are faulty. One hop is to spare.
const stallHops = 6

// A roundClock applies rules 2 and 3 in one round.
type roundClock struct {
	pacing
	hop       time.Duration // D
	deadline  time.Time     // when to leave, if either rule applies
	quorate   bool          // rule 2 has begun to count
	witnessed bool          // rule 3 has
}

// observe takes who has sent this round's frame and who a later one, and returns when to leave.
func (c *roundClock) observe(now time.Time, arrived, ahead nodes.Set) time.Time {
	if !c.quorate && c.weigh(arrived) >= c.quorum {
		c.quorate = true
		if !c.witnessed {
			c.deadline = now.Add(3 * c.hop)
		}
	}
	if !c.witnessed && c.weigh(ahead) >= c.witnesses {
		c.witnessed = true
		if !c.quorate || now.Add(c.hop).Before(c.deadline) {
			c.deadline = now.Add(c.hop)
		}
	}
	return c.deadline
}
