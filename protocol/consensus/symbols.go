package consensus

import (
	"bytes"
	"iter"
	"slices"

	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// A codeword is the paper's S: this node's input, encoded. Only the data is stored,
// and parity is computed when it is wanted.
type codeword struct {
	conn  *link.Conn
	code  *coded.Code
	value *coded.Value

	frame, block []byte // room for symbol and for columns
}

// symbol returns columns lo to hi at position p. They are valid until the next call.
func (c *codeword) symbol(p, lo, hi int) []byte {
	if p < c.code.K() {
		return c.value.Word[p][lo:hi]
	}
	c.frame = slices.Grow(c.frame[:0], hi-lo)[:hi-lo]
	c.encode(c.frame, p, lo)
	return c.frame
}

// encode fills dst with position p, from column lo on.
func (c *codeword) encode(dst []byte, p, lo int) {
	word, room := coded.Slice(c.code.Word(), c.value.Word, lo, lo+len(dst)), c.code.Word()
	copy(dst, word[p])
	room[p] = dst
	c.code.Fill(word, room)
}

// columns returns columns lo to hi at every position. They are valid until the next call.
func (c *codeword) columns(lo, hi int) [][]byte {
	word, room := coded.Slice(c.code.Word(), c.value.Word, lo, hi), c.code.Word()
	parity := room[c.code.K():]
	c.block = slices.Grow(c.block[:0], len(parity)*(hi-lo))
	for i := range parity {
		parity[i] = c.block[i*(hi-lo) : (i+1)*(hi-lo)]
	}
	c.code.Fill(word, room)
	return word
}

// stints yields the columns in pieces of whole generations, with a round between them.
func (c *codeword) stints() iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		v := c.value
		for first, end := range c.conn.Stints(v.Generations(0, v.Width), c.code.K()*v.Columns) {
			if !yield(first*v.Columns, min(end*v.Columns, v.Width)) {
				return
			}
		}
	}
}

// symbols are those that a node has been sent, by position. Only those that differ
// from its own codeword take memory, so while inputs are equal none do.
type symbols struct {
	own     *codeword
	arrived nodes.Set // whole, so far
	differ  [][]byte
	// skipped has the columns that matched before a symbol first differed. They are not in
	// differ until complete has run.
	skipped []int
}

func (c *codeword) newSymbols(expected nodes.Set) *symbols {
	return &symbols{c, expected, c.code.Word(), make([]int, c.conn.Size)}
}

// put takes columns lo to hi of some positions. A frame of the wrong size makes its
// whole symbol an erasure.
func (s *symbols) put(positions nodes.Set, frames [][]byte, lo, hi int) {
	var same nodes.Set
	for p := range positions.And(s.arrived).All() {
		switch {
		case link.Data(frames[p], hi-lo) == nil:
			s.arrived, s.differ[p] = s.arrived.Without(p), nil
		case s.differ[p] == nil:
			same.Add(p)
		}
	}
	for from, to := range s.own.conn.Spans(lo, hi, s.own.code.Block) {
		if same.Empty() {
			break
		}
		own := s.own.columns(from, to)
		for p := range same.All() {
			if !bytes.Equal(own[p], frames[p][from-lo:to-lo]) {
				same, s.differ[p] = same.Without(p), make([]byte, s.own.value.Width)
				s.skipped[p] = lo
			}
		}
	}
	for p := range positions.All() {
		if s.differ[p] != nil {
			copy(s.differ[p][lo:hi], frames[p])
		}
	}
}

// complete fills in the skipped columns. All nodes call it together, after the last put.
func (s *symbols) complete() {
	for lo, hi := range s.own.stints() {
		for p, symbol := range s.differ {
			if symbol != nil && s.skipped[p] > lo {
				s.own.encode(symbol[lo:min(hi, s.skipped[p])], p, lo)
			}
		}
	}
}

// matching returns the positions that equal the node's own codeword.
func (s *symbols) matching() (same nodes.Set) {
	for p := range s.arrived.All() {
		if s.differ[p] == nil {
			same.Add(p)
		}
	}
	return same
}

// A view is a choice of symbols. The other positions are erasures.
type view struct {
	differ [][]byte
	same   nodes.Set // as in the node's own codeword
}

// show adds to v those of the positions that arrived.
func (s *symbols) show(v *view, positions nodes.Set) {
	v.same = v.same.Or(positions.And(s.matching()))
	for p := range positions.All() {
		v.differ[p] = s.differ[p]
	}
}

// fill makes word columns lo to hi of v, given those of the node's own codeword.
func (v view) fill(word, own [][]byte, lo, hi int) [][]byte {
	coded.Slice(word, v.differ, lo, hi)
	for p := range v.same.All() {
		word[p] = own[p]
	}
	return word
}

// isOwn reports whether v has enough symbols to fix a codeword, and all are of this one.
func (c *codeword) isOwn(v view) bool {
	return v.same.Len() >= c.code.K() && !slices.ContainsFunc(v.differ, func(d []byte) bool { return d != nil })
}

// misfit returns the first generation in which v lies on no codeword, among the given columns.
func (c *codeword) misfit(v view, from, to int) int {
	if c.isOwn(v) {
		return session.NoAlarm
	}
	word, generation := c.code.Word(), c.value.Columns
	for lo, hi := range c.conn.Spans(from, to, max(c.code.Block/generation, 1)*generation) {
		if g := c.code.Misfit(v.fill(word, c.columns(lo, hi), lo, hi), generation); g >= 0 {
			return lo/generation + g
		}
	}
	return session.NoAlarm
}

// adopt replaces some columns of the value with those that v encodes.
func (c *codeword) adopt(v view, from, to int) {
	if c.isOwn(v) {
		return
	}
	word, data := c.code.Word(), c.code.Word()
	for lo, hi := range c.conn.Spans(from, to, c.code.Block) {
		v.fill(word, c.columns(lo, hi), lo, hi)
		c.code.Decode(word, coded.Slice(data, c.value.Word, lo, hi))
	}
}
