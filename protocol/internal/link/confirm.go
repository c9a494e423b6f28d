package link

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Quorum says whose confirmations are enough. Any two sets that are enough share a correct
// node, which confirms one outcome for a call. So two nodes that succeed have the same,
// whatever the timing. The correct nodes alone are enough, so with good timing all succeed.
type Quorum struct {
	weights []uint64 // by id
	needed  uint64
}

// AllBut is any n-t of n nodes.
func AllBut(n, t int) *Quorum {
	return &Quorum{weights: slices.Repeat([]uint64{1}, n), needed: uint64(n - t)}
}

// TwoThirds is any nodes with more than two thirds of the weights, which have passed [TotalWeight].
func TwoThirds(weights []uint64) *Quorum {
	q := &Quorum{weights: slices.Clone(weights)}
	total := q.weigh(nodes.Below(len(weights)))
	q.needed = total - (total-1)/3
	return q
}

func (q *Quorum) weigh(s nodes.Set) (sum uint64) {
	for i := range s.All() {
		sum += q.weights[i]
	}
	return sum
}

// An Outcome is all that a call returns or keeps, and that is the same at all correct nodes.
type Outcome struct {
	Summary string // the call's own arguments, and all of its result but the value
	Value   []byte
}

// A poll collects the confirmations of one call.
type poll struct {
	quorum   *Quorum
	identity string // of the call, among all calls of all runs
	digest   []byte // of the identity and the outcome; nil until there is one

	same, other nodes.Set // who has confirmed this digest, and who something else
}

// frame returns the confirmation that is sent in the given round of the call. It counts only
// in that round, so the nodes that confirm each other began their calls together.
func (p *poll) frame(round int) []byte {
	sum := sha256.Sum256(binary.LittleEndian.AppendUint64(slices.Clip(p.digest), uint64(round)))
	return append([]byte(mark), sum[:]...)
}

func (p *poll) count(round int, in [][]byte) {
	want := p.frame(round)
	for j, frame := range in {
		switch {
		case bytes.Equal(frame, want):
			p.same.Add(j)
		case isConfirmation(frame):
			p.other.Add(j)
		}
	}
}

func (p *poll) passed() bool { return p.quorum.weigh(p.same) >= p.quorum.needed }

func (p *poll) failure() error {
	other := p.other.Minus(p.same)
	silent := nodes.Below(len(p.quorum.weights)).Minus(p.same).Minus(other)
	return fmt.Errorf("%w: only nodes %v confirmed this result; %v had another result, run name or setting, and %v were not heard",
		protocol.ErrTooManyFaults, p.same.List(), other.List(), silent.List())
}

// Confirming reports whether the call ends with a confirming round.
func (c *Conn) Confirming() bool { return c.poll != nil }

// Confirm is the confirming round of a call whose correct nodes all end in the same round.
func (c *Conn) Confirm(o Outcome) {
	c.Settle(o)
	c.Announce(0)
}

// Settle fixes the outcome. The confirmations that arrive from now on are counted.
func (c *Conn) Settle(o Outcome) {
	if !c.Confirming() || c.Err() != nil {
		return
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%s %q %d\n", c.poll.identity, o.Summary, len(o.Value))
	for from, to := range c.Stints(len(o.Value), 1) {
		for lo, hi := range c.Spans(from, to, protocol.MaxFrame) {
			hash.Write(o.Value[lo:hi])
		}
	}
	c.poll.digest = hash.Sum(nil)
	c.poll.same.Add(c.Self)
}

// Announce sends the confirmation of the settled outcome, and waits for those of a quorum,
// for at most so many more rounds. The call fails if they do not come.
func (c *Conn) Announce(patience int) {
	if !c.Confirming() || c.Err() != nil {
		return
	}
	if c.poll.quorum.weights[c.Self] > 0 {
		frame := c.poll.frame(c.Rounds + 1)
		for j := range c.out {
			c.out[j] = frame
		}
	}
	c.round(Confirmation)
	for ; patience > 0 && !c.poll.passed(); patience-- {
		c.round(Confirmation)
	}
	if !c.poll.passed() {
		c.Fail(c.poll.failure())
	}
}

// CheckOwn takes whether what this node gave to a short broadcast came back as it was. That of
// a correct node always does, so if not the call has gone wrong, and need not run to its end.
func (c *Conn) CheckOwn(intact bool) {
	if !intact && c.Confirming() && !c.Step.lying {
		c.Fail(fmt.Errorf("%w: the broadcast of this node, %d, came back changed", protocol.ErrTooManyFaults, c.Self))
	}
}
