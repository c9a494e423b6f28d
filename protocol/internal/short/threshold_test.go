package short

import (
	"bytes"
	"context"
	"testing"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A split is node 0's view of a network in which so many nodes, itself first, vote 1 and the rest 0.
type split struct{ size, ones int }

func (s split) Self() int { return 0 }
func (s split) Size() int { return s.size }

func (s split) Exchange(_ context.Context, out [][]byte) ([][]byte, error) {
	in := make([][]byte, s.size)
	for j := range in {
		in[j] = make([]byte, len(out[1]))
		if j < s.ones {
			in[j] = bytes.Repeat([]byte{1}, len(out[1]))
		}
	}
	return in, nil
}

func TestLockingTakesAllButTheToleratedVotes(t *testing.T) {
	for size := 2; size <= 13; size++ {
		for ones := size/2 + 1; ones <= size; ones++ {
			b := &ballot{Conn: link.Open(t.Context(), split{size, ones}), instances: 1}
			all := equals(nodes.Below(size), nodes.Below(size))
			_, byKing := b.gradeByThirds(all, nodes.Of(0))
			_, byQueen := b.gradeByQuarters(all, nodes.Of(0))
			if byKing.Has(0) != (3*ones > 2*size) || byQueen.Has(0) != (4*ones > 3*size) {
				t.Errorf("%d of %d: a king's phase locks %v, and a queen's %v", ones, size, byKing.Has(0), byQueen.Has(0))
			}
		}
	}
}

func TestEmptyItemsNeedNoAgreement(t *testing.T) {
	g := Group{Conn: link.Open(t.Context(), split{size: 4}), Members: nodes.Below(4), Faults: 1}
	g.Items(link.Report, g.Members, func(int) int { return 0 }, nil)
	if g.Conn.Err() != nil || g.Conn.Rounds != 1 {
		t.Errorf("%d rounds (error %v)", g.Conn.Rounds, g.Conn.Err())
	}
}

// It hears the sender once, and the result from 2t+1 of the committee.
func TestTheCostOfANodeOutsideTheCommittee(t *testing.T) {
	if more := BitCost(11, 3) - BitCost(10, 3); more != 1+7 {
		t.Errorf("%d more bits", more)
	}
}
