// Package short is binary agreement, plain and weighted, and on it Byzantine broadcast of
// short items, from many senders at once.
//
// All correct members get the same item from each sender, and from a correct sender
// the one that it gave. What a faulty sender fails to broadcast reads as zeros.
// The number of rounds depends only on the group.
package short

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Group is the nodes that take part, this one among them. At most Faults of them
// are faulty, which is fewer than a third. Senders are members.
type Group struct {
	Conn    *link.Conn
	Members nodes.Set
	Faults  int
}

// Flags broadcasts a bit from each sender, and returns those whose bit is set.
func (g Group) Flags(kind link.Kind, senders nodes.Set, own bool) nodes.Set {
	return g.flags(kind, senders, own, func(heard, absent nodes.Set) nodes.Set {
		g.checkAbsent(absent)
		if g.Faults == 0 {
			return heard
		}
		return g.ballot(senders).agree(g.Members, g.Faults, heard)
	})
}

// flags is Flags over any agreement, which gets an instance for each sender, and those that sent no bit.
func (g Group) flags(kind link.Kind, senders nodes.Set, own bool, agree func(heard, absent nodes.Set) nodes.Set) nodes.Set {
	if senders.Empty() {
		return senders
	}
	if senders.Has(g.Conn.Self) {
		frame := []byte{0}
		if own {
			frame[0] = 1
		}
		g.Conn.Post(g.Members, frame)
	}
	in := g.Conn.Round(kind)
	var heard, absent nodes.Set
	for j := range senders.All() {
		if len(in[j]) != 1 {
			absent.Add(j)
		} else if in[j][0]&1 != 0 {
			heard.Add(senders.Rank(j))
		}
	}
	heard = agree(heard, absent)
	var set nodes.Set
	for j := range senders.All() {
		if heard.Has(senders.Rank(j)) {
			set.Add(j)
		}
	}
	if senders.Has(g.Conn.Self) {
		g.Conn.CheckOwn(set.Has(g.Conn.Self) == own)
	}
	return set
}

// ballot has an instance for each sender, in the order of their ids.
func (g Group) ballot(senders nodes.Set) *ballot {
	return &ballot{Conn: g.Conn, instances: senders.Len()}
}

// Items broadcasts size(j) bytes from each sender j, and returns them by id. All
// the items together must fit in a frame.
func (g Group) Items(kind link.Kind, senders nodes.Set, size func(j int) int, own []byte) [][]byte {
	l := layout{senders: senders, spans: make([][2]int, g.Conn.Size)}
	for j := range senders.All() {
		l.spans[j] = [2]int{l.total, l.total + size(j)}
		l.total += size(j)
	}
	if senders.Has(g.Conn.Self) {
		g.Conn.Post(g.Members, own)
	}
	in, heard := g.Conn.Round(kind), make([]byte, l.total)
	items := make([][]byte, g.Conn.Size)
	for j := range senders.All() {
		items[j] = l.item(heard, j)
		copy(items[j], link.Data(in[j], len(items[j])))
	}
	if g.Faults > 0 && l.total > 0 {
		g.reduce(l, heard)
	}
	if senders.Has(g.Conn.Self) {
		g.Conn.CheckOwn(bytes.Equal(items[g.Conn.Self], own))
	}
	return items
}

// A layout places the senders' items one after another.
type layout struct {
	senders nodes.Set
	spans   [][2]int
	total   int
}

func (l layout) item(all []byte, j int) []byte {
	return all[l.spans[j][0]:l.spans[j][1]:l.spans[j][1]]
}

// reduce makes the items in heard the same at all correct members, with one binary
// agreement for each, after Turpin and Coan.
//
// A member is content with an item if all but t echo the one that it heard, so those
// that are correct and content hold the same. It votes for the item if all but t say
// that they are content. If the vote passes then t+1 correct members were, and theirs
// is the only echo that t+1 content members share.
func (g Group) reduce(l layout, heard []byte) {
	quorum := g.Members.Len() - g.Faults
	echoes := g.echo(heard)
	var content nodes.Set
	for j := range l.senders.All() {
		if l.backers(echoes, g.Members, j, l.item(heard, j)).Len() >= quorum {
			content.Add(l.senders.Rank(j))
		}
	}

	b := g.ballot(l.senders)
	g.Conn.Post(g.Members, content.Append(nil, b.instances))
	in, said := g.Conn.Round(link.Vote), make([]nodes.Set, g.Conn.Size)
	votes := newTally(uint64(g.Members.Len()))
	for i := range g.Members.All() {
		said[i] = nodes.Parse(in[i], b.instances)
		votes.add(1, said[i])
	}
	passed := b.agree(g.Members, g.Faults, votes.above(uint64(quorum-1)))

	for j := range l.senders.All() {
		switch instance := l.senders.Rank(j); {
		case !passed.Has(instance):
			clear(l.item(heard, j))
		case !content.Has(instance):
			var witnesses nodes.Set
			for i := range g.Members.All() {
				if said[i].Has(instance) && echoes[i] != nil {
					witnesses.Add(i)
				}
			}
			copy(l.item(heard, j), l.shared(echoes, witnesses, j, g.Faults+1))
		}
	}
}

// echo returns what each member says that it heard, or nil where that is malformed.
func (g Group) echo(heard []byte) [][]byte {
	g.Conn.Post(g.Members, heard)
	in, echoes := g.Conn.Round(link.Echo), make([][]byte, g.Conn.Size)
	own := bytes.Clone(heard)
	var absent nodes.Set
	for i := range g.Members.All() {
		switch echo := link.Data(in[i], len(heard)); {
		case echo == nil:
			absent.Add(i)
		case bytes.Equal(echo, heard):
			echoes[i] = own
		default:
			echoes[i] = bytes.Clone(echo)
		}
	}
	g.checkAbsent(absent)
	return echoes
}

func (g Group) checkAbsent(absent nodes.Set) {
	if absent.Len() > g.Faults {
		g.Conn.Fail(fmt.Errorf("%w: nodes %v are silent or out of step", protocol.ErrTooManyFaults, absent.List()))
	}
}

// backers returns those among the given members who echoed item for sender j.
func (l layout) backers(echoes [][]byte, among nodes.Set, j int, item []byte) (backers nodes.Set) {
	for i := range among.All() {
		if echoes[i] != nil && bytes.Equal(l.item(echoes[i], j), item) {
			backers.Add(i)
		}
	}
	return backers
}

// shared returns an item for sender j that at least so many witnesses echoed, or nil.
func (l layout) shared(echoes [][]byte, witnesses nodes.Set, j, least int) []byte {
	for witnesses.Len() >= least {
		item := l.item(echoes[witnesses.First()], j)
		backers := l.backers(echoes, witnesses, j, item)
		if backers.Len() >= least {
			return item
		}
		witnesses = witnesses.Minus(backers)
	}
	return nil
}

// NumberBits is the width of a number on the wire.
const NumberBits = 32

// Numbers broadcasts a number from each sender, and returns them by id.
func (g Group) Numbers(kind link.Kind, senders nodes.Set, own uint32) []uint32 {
	items := g.Items(kind, senders, func(int) int { return NumberBits / 8 }, binary.LittleEndian.AppendUint32(nil, own))
	numbers := make([]uint32, len(items))
	for j := range senders.All() {
		numbers[j] = binary.LittleEndian.Uint32(items[j])
	}
	return numbers
}

// Sets broadcasts a set of nodes from each sender, and returns them by id.
func (g Group) Sets(kind link.Kind, senders, own nodes.Set) []nodes.Set {
	n := g.Conn.Size
	sets := make([]nodes.Set, n)
	for j, item := range g.Items(kind, senders, func(int) int { return nodes.Bytes(n) }, own.Append(nil, n)) {
		sets[j] = nodes.Parse(item, n)
	}
	return sets
}
