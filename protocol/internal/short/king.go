package short

import (
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A ballot is up to 128 binary agreements, run together. Bit i of a set is instance i.
// A frame that is missing or malformed reads as zeros.
//
// Every node goes through every round, so all stay in step. One that is outside a
// committee sends nothing in its rounds, and its result there is not used.
type ballot struct {
	*link.Conn
	instances int
	frame     []byte
}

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
	size := committee.Len()
	u := tolerated(size)

	// Propose a bit that all but u hold. No two correct nodes propose different ones.
	held := b.count(committee, committee, v)
	one := held.above(size - u - 1)
	proposed := one.Or(everyInstance.Minus(held.above(u)))

	// Adopt a bit that a correct node proposed, and lock it if all correct nodes adopt it.
	ones, zeros := b.propose(committee, proposed, one)
	v = choose(ones.above(u).Or(zeros.above(u)), ones.exceeds(&zeros), v)
	locked := ones.above(size - u - 1).Or(zeros.above(size - u - 1))

	return choose(locked, v, b.majority(leaders, committee, b.decide(leaders, v)))
}

// count has the senders give v to the receivers, and counts the ones.
func (b *ballot) count(senders, receivers, v nodes.Set) (ones tally) {
	if senders.Has(b.Self) {
		b.frame = v.And(nodes.Below(b.instances)).Append(b.frame[:0], b.instances)
		b.Post(receivers, b.frame)
	}
	in := b.Round(link.Vote)
	for j := range senders.All() {
		ones.add(nodes.Parse(in[j], b.instances))
	}
	return ones
}

// majority is count, and returns what most senders said, or 0 on a tie.
func (b *ballot) majority(senders, receivers, v nodes.Set) nodes.Set {
	ones := b.count(senders, receivers, v)
	return ones.above(senders.Len() / 2)
}

// propose exchanges two vectors: where there is a proposal, and its bit.
func (b *ballot) propose(committee, proposed, bit nodes.Set) (ones, zeros tally) {
	if committee.Has(b.Self) {
		b.frame = proposed.And(nodes.Below(b.instances)).Append(b.frame[:0], b.instances)
		b.frame = bit.Append(b.frame, b.instances)
		b.Post(committee, b.frame)
	}
	in, half := b.Round(link.Vote), nodes.Bytes(b.instances)
	for j := range committee.All() {
		if len(in[j]) == 2*half {
			proposed, bit := nodes.Parse(in[j][:half], b.instances), nodes.Parse(in[j][half:], b.instances)
			ones.add(proposed.And(bit))
			zeros.add(proposed.Minus(bit))
		}
	}
	return ones, zeros
}
