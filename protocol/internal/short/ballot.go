package short

import (
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// An electorate is who votes, with what weight, and who hears the votes.
type electorate struct {
	voters, hearers nodes.Set
	weights         []uint64 // nil for one each
	total           uint64
}

func equals(voters, hearers nodes.Set) electorate {
	return electorate{voters, hearers, nil, uint64(voters.Len())}
}

func (e electorate) weight(j int) uint64 {
	if e.weights == nil {
		return 1
	}
	return e.weights[j]
}

// A ballot is up to 128 binary agreements, run together. Bit i of a set is instance i.
// A frame of the wrong length reads as zeros, and bits past the instances are ignored.
//
// Every node goes through every round, so all stay in step. One that does not hear a
// vote gets a result that means nothing.
type ballot struct {
	*link.Conn
	instances int
	// suspects has those who were seen to do what no correct node does. That is
	// certain only where the electorate has fewer faults than it tolerates.
	suspects nodes.Set
	frame    []byte
}

// cast has the voters send some vectors, and returns the frames.
func (b *ballot) cast(e electorate, vectors ...nodes.Set) [][]byte {
	if e.voters.Has(b.Self) {
		b.frame = b.frame[:0]
		for _, v := range vectors {
			b.frame = v.And(nodes.Below(b.instances)).Append(b.frame, b.instances)
		}
		b.Post(e.hearers, b.frame)
	}
	return b.Round(link.Vote)
}

// read returns one of so many vectors in the frame of node j.
func (b *ballot) read(j int, frame []byte, index, of int) nodes.Set {
	size := nodes.Bytes(b.instances)
	if len(frame) != of*size {
		b.suspects.Add(j)
		return nodes.Set{}
	}
	part := frame[index*size:][:size]
	v := nodes.Parse(part, b.instances)
	if v != nodes.Parse(part, 8*size) {
		b.suspects.Add(j)
	}
	return v
}

// count has the voters send v, and weighs the ones.
func (b *ballot) count(e electorate, v nodes.Set) tally {
	in, ones := b.cast(e, v), newTally(e.total)
	for j := range e.voters.All() {
		ones.add(e.weight(j), b.read(j, in[j], 0, 1))
	}
	return ones
}

// majority is count among equals, and returns what most said, or 0 on a tie.
func (b *ballot) majority(senders, hearers, v nodes.Set) nodes.Set {
	return b.count(equals(senders, hearers), v).above(uint64(senders.Len() / 2))
}

// gradeByThirds is the first two rounds of a king's phase, for a faulty weight under a third.
// Where a correct node has locked its bit, all correct nodes hold that bit. If all started
// with the same, all lock it.
func (b *ballot) gradeByThirds(e electorate, v nodes.Set) (bit, locked nodes.Set) {
	u := (e.total - 1) / 3

	// Propose a bit that all but u hold. No two correct nodes propose different ones.
	held := b.count(e, v)
	one := held.above(e.total - u - 1)
	in := b.cast(e, one.Or(everyInstance.Minus(held.above(u))), one)
	ones, zeros := newTally(e.total), newTally(e.total)
	for j := range e.voters.All() {
		proposed, bit := b.read(j, in[j], 0, 2), b.read(j, in[j], 1, 2)
		ones.add(e.weight(j), proposed.And(bit))
		zeros.add(e.weight(j), proposed.Minus(bit))
	}

	// Adopt a bit that a correct node proposed, and lock it if all correct nodes adopt it.
	return choose(ones.above(u).Or(zeros.above(u)), ones.exceeds(zeros), v),
		ones.above(e.total - u - 1).Or(zeros.above(e.total - u - 1))
}

// gradeByQuarters is the first round of a queen's phase. It promises the same, for a
// faulty weight under a quarter.
func (b *ballot) gradeByQuarters(e electorate, v nodes.Set) (bit, locked nodes.Set) {
	u, held := (e.total-1)/4, b.count(e, v)
	return held.above(e.total / 2), held.above(e.total - u - 1).Or(everyInstance.Minus(held.above(u)))
}
