package core

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"math"

	"github.com/evariste/evariste/internal/codedbuf"
)

const line = 64

// A model is the writer in Go. It makes the same bursts as the RTL, in the same order and
// with the same waits for responses, though not in the same number of cycles.
type model struct {
	*Streams
	codedbuf.Layout
	params Params
	scheme scheme
	hasty  bool

	open              bool
	status            Status // the transaction's first refusal
	state, head, tail uint64 // as the buffer has them
	lost              bool   // a look at the control words has shown a host at work
	damaged           bool   // this command has found a flipped bit
}

// A scheme is what differs between Repetition and ECC, for one transaction.
type scheme interface {
	// reserve checks the redundancy that an edit relies on. It returns the range to announce, which may be empty.
	reserve(lo, hi int) (from, to int, _ Status)
	// settle brings the redundancy up to the data, or the data back to what it was.
	settle(commit bool)
}

// NewModel returns the model. A hasty one does not wait for responses, which is wrong.
func NewModel(p Params, hasty bool) Core {
	return Programmed(p, func(s *Streams) {
		m := &model{Streams: s, Layout: p.Layout(), params: p, hasty: hasty}
		for {
			s.Respond(m.execute(s.Next()))
		}
	})
}

func (m *model) execute(c Command) Status {
	m.damaged = false
	if !m.open {
		m.status = OK
	}
	switch {
	case m.open == (c.Op == Begin):
		m.status = cmp.Or(m.status, Misuse)
	case c.Op == Begin:
		m.status = m.begin()
	case c.Op == Write && m.status == OK:
		m.status = m.write(c)
	case c.Op == Abort:
		m.status = m.end(false)
	case c.Op == Commit:
		m.status = cmp.Or(m.end(m.status == OK), m.status)
	}
	return m.status
}

func (m *model) fence() {
	if !m.hasty {
		m.Wait()
	}
}

// stopped returns why the transaction may make no more transfers, or OK.
func (m *model) stopped() Status {
	switch {
	case m.Failed:
		return Bus
	case m.lost:
		return Lost
	default:
		return OK
	}
}

// load and store move part of a line. Neither starts once the transaction is stopped.
func (m *model) load(offset, n int) []byte {
	data := make([]byte, n)
	if m.stopped() == OK {
		m.Read(data, m.Address(offset))
	}
	return data
}

func (m *model) store(offset int, data []byte) {
	if m.stopped() == OK {
		m.Write(m.Address(offset), data)
	}
}

// most is the largest count that the bus can store in one beat.
func (m *model) most() uint64 { return math.MaxUint64 >> (64 - min(m.params.DataWidth, 64)) }

func (m *model) storeCounter(offset int, count uint64) {
	m.store(offset, binary.LittleEndian.AppendUint64(nil, count)[:min(m.params.Bytes(), 8)])
}

func (m *model) slot(entry uint64) int { return m.Journal + int(entry%uint64(m.Entries))*8 }

// look reads the control words from an offset on, and notes whether a host has been at work.
func (m *model) look(from int) {
	words := m.load(from, m.Mending()+1-from)
	mending := words[len(words)-1]&1 != 0
	m.lost = m.lost || mending
	for offset, want := range map[int]uint64{m.State: m.state, m.Head: m.head, m.Tail: m.tail} {
		if offset >= from && binary.LittleEndian.Uint64(words[offset-from:])&m.most() != want {
			m.lost = true
		}
	}
}

func (m *model) begin() Status {
	header, control := m.load(8, 20), m.load(m.State, line)
	word := func(offset int) uint64 { return binary.LittleEndian.Uint64(control[offset-m.State:]) }
	m.state, m.head, m.tail = word(m.State)&m.most(), word(m.Head)&m.most(), word(m.Tail)&m.most()
	want, _ := binary.Append(nil, binary.LittleEndian, []uint32{1, uint32(m.params.Config().Scheme), uint32(m.Size), uint32(m.params.MaxEdits), 0})
	switch {
	case m.Failed:
		m.Failed = false
		return Bus
	case !bytes.Equal(header, want) || word(m.Last) != codedbuf.Seal:
		return Foreign
	case m.state%2 != 0 || m.head != m.tail || word(m.Mending())&1 != 0:
		return Dirty
	case m.state|1 == m.most():
		return Exhausted
	}
	if m.open, m.scheme = true, (&repetition{model: m}); m.Parity > 0 {
		m.scheme = newECC(m)
	}
	return OK
}

// Lines yields the parts of a range that lie in one line each.
func Lines(lo, hi int) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		for ; lo < hi && yield(lo, min(lo|(line-1)+1, hi)); lo = lo | (line - 1) + 1 {
			continue
		}
	}
}

func (m *model) write(c Command) Status {
	if c.Length == 0 || c.Offset+c.Length > uint64(m.Size) {
		return Range
	}
	lo, hi := int(c.Offset), int(c.Offset+c.Length)
	from, to, status := m.scheme.reserve(lo, hi)
	if status != OK {
		return cmp.Or(m.stopped(), status)
	}
	m.look(m.State)
	switch {
	case m.stopped() != OK:
		return m.stopped()
	case m.damaged:
		return Damaged
	case from == to:
	case m.head == m.most():
		return Exhausted
	case m.head+1-m.tail == uint64(m.Entries):
		return Budget
	default:
		m.store(m.slot(m.head), binary.LittleEndian.AppendUint64(nil, uint64(to-from)<<32|uint64(from)))
		m.head++
		m.fence()
		m.storeCounter(m.Head, m.head)
	}
	m.fence()
	for from, to := range Lines(lo, hi) {
		data := make([]byte, to-from)
		if !m.Take(data, from, to == hi) {
			return Misuse
		}
		m.look(m.Tail)
		if m.stopped() != OK {
			return m.stopped()
		}
		m.store(m.Data+from, data)
	}
	return OK
}

func (m *model) end(commit bool) Status {
	m.fence()
	m.look(m.State)
	committed := commit && m.stopped() == OK
	if committed {
		m.storeCounter(m.State, m.state+1)
		m.fence()
		m.look(m.Tail)
	}
	m.scheme.settle(commit)
	m.fence()
	m.look(m.Tail)
	m.storeCounter(m.Tail, m.head)
	if commit {
		m.fence()
		m.storeCounter(m.State, m.state+2)
	}
	m.Wait()
	status := m.stopped()
	m.open, m.Failed, m.lost = false, false, false
	switch {
	case status == Bus && committed:
		return Doubt
	case status == OK && m.damaged:
		return Unsure
	default:
		return status
	}
}
