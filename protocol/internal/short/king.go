package short

import "github.com/evariste/evariste/protocol/internal/nodes"

// agree is binary agreement among the members, of whom up to t are faulty. If all
// correct members start an instance with the same bit, they end with it.
func (b *ballot) agree(members nodes.Set, t int, v nodes.Set) nodes.Set {
	committee := members.Lowest(3*t + 1)
	v = b.decide(committee, v)
	if rest := members.Minus(committee); !rest.Empty() {
		if told := b.majority(committee.Lowest(2*t+1), rest, v); rest.Has(b.Self) {
			return told
		}
	}
	return v
}

// decide is the phase king of Berman, Garay and Perry. A phase that has good leaders
// brings agreement, and no later one undoes it. Of u+1 kings one is correct; of two
// halves, one has fewer than a third faulty, and so can act as a correct king.
func (b *ballot) decide(committee, v nodes.Set) nodes.Set {
	size := committee.Len()
	switch u := tolerated(size); {
	case size == 1:
	case u == 0:
		v = b.majority(committee.Lowest(1), committee, v)
	case plans()[size].halves:
		half := committee.Lowest(size / 2)
		v = b.phase(committee, half, v)
		v = b.phase(committee, committee.Minus(half), v)
	default:
		for king := range committee.Lowest(u + 1).All() {
			v = b.phase(committee, nodes.Of(king), v)
		}
	}
	return v
}

func (b *ballot) phase(committee, leaders, v nodes.Set) nodes.Set {
	v, locked := b.gradeByThirds(equals(committee, committee), v)
	return choose(locked, v, b.majority(leaders, committee, b.decide(leaders, v)))
}
