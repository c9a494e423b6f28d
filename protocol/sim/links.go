package sim

import (
	"bytes"
	"fmt"
	"slices"
)

// What is here breaks the papers' model: it acts on links between correct nodes too. All that
// a protocol then promises is that the correct nodes that succeed have the same result.

// A lateFrame is on its way, and arrives in round due.
type lateFrame struct {
	from, to, due int
	frame         []byte
}

// Lose drops the frame that one node, faulty or not, is about to send another.
func (r *Round) Lose(from, to int) { r.nodes[from].out[to] = nil }

// Delay holds back the frame that one node, faulty or not, is about to send another. It arrives
// so many rounds later, in place of what the link then carries. Delay panics if rounds is negative.
func (r *Round) Delay(from, to, rounds int) {
	if rounds < 0 {
		panic(fmt.Sprintf("sim: a delay of %d rounds", rounds))
	}
	if frame := r.Frame(from, to); len(frame) > 0 {
		r.late = append(r.late, lateFrame{from, to, r.number + rounds, bytes.Clone(frame)})
		r.Lose(from, to)
	}
}

// releaseLate puts the frames that are due back on their links.
func (r *Round) releaseLate() {
	for _, l := range r.late {
		if l.due == r.number {
			r.nodes[l.from].out[l.to] = l.frame
		}
	}
	r.late = slices.DeleteFunc(r.late, func(l lateFrame) bool { return l.due == r.number })
}

// Cut plays a, which may be nil, and breaks the link between nodes i and j for good, in both
// directions, from the given round on.
func Cut(i, j, round int, a Adversary) Adversary {
	return func(r *Round) {
		if a != nil {
			a(r)
		}
		if r.number >= round {
			r.Lose(i, j)
			r.Lose(j, i)
		}
	}
}

// Unreliable plays a, which may be nil, on a network that loses and delays frames between any
// nodes. The seed picks up to four mishaps. Each strikes a link, one direction of a link, a
// node, the links between two sides or all links, for a few rounds or for good, and loses or
// delays all of those frames or some.
func Unreliable(a Adversary) Adversary {
	return func(r *Round) {
		if a != nil {
			a(r)
		}
		for index := range 1 + r.fixed(mishapKeys, 4) {
			r.mishap(index)
		}
	}
}

// mishapKeys is where the keys of [Round.fixed] begin that no other adversary uses.
const mishapKeys = 1 << 30

// A mishap's shape says which links it strikes. From this one on, it strikes all.
const everyLink = 5

func (r *Round) mishap(index int) {
	key := mishapKeys + 1024*(index+1)
	pick := func(n int) int {
		key++
		return r.fixed(key, n)
	}
	start := pick(4 << pick(5)) // early rounds are likelier, since every protocol has them
	length := []int{1, 2, 5, 1 << 30}[pick(4)]
	if r.number < start || r.number-start >= length {
		return
	}
	delay := []int{0, 0, 0, 1, 1, 2, 1 + pick(40)}[pick(7)] // 0 loses the frame
	oneIn := []int{1, 1, 1, 3}[pick(4)]
	shape, i := pick(7), pick(r.Size())
	if shape >= everyLink {
		oneIn = 4 + pick(12)
	}
	j := (i + 1 + pick(max(r.Size()-1, 1))) % r.Size()
	side := make([]int, r.Size())
	for node := range side {
		side[node] = pick(2)
	}
	for from := range r.Size() {
		for to := range r.Size() {
			forth, back := from == i && to == j, from == j && to == i
			struck := shape >= everyLink || [everyLink]bool{forth, forth || back, forth || back, from == i || to == i, side[from] != side[to]}[shape]
			switch {
			case !struck || r.random.IntN(oneIn) > 0:
			case delay == 0:
				r.Lose(from, to)
			default:
				r.Delay(from, to, delay)
			}
		}
	}
}
