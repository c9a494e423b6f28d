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
	state, head, tail uint64
}

// A scheme is what differs between Repetition and ECC, for one transaction.
type scheme interface {
	// reserve returns the range to announce before an edit, which may be empty.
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

// load and store move part of a line. Neither starts after an error.
func (m *model) load(offset, n int) []byte {
	data := make([]byte, n)
	if !m.Failed {
		m.Read(data, m.Address(offset))
	}
	return data
}

func (m *model) store(offset int, data []byte) {
	if !m.Failed {
		m.Write(m.Address(offset), data)
	}
}

// most is the largest count that the bus can store in one beat.
func (m *model) most() uint64 { return math.MaxUint64 >> (64 - min(m.params.DataWidth, 64)) }

func (m *model) storeCounter(offset int, count uint64) {
	m.store(offset, binary.LittleEndian.AppendUint64(nil, count)[:min(m.params.Bytes(), 8)])
}

func (m *model) slot(entry uint64) int { return m.Journal + int(entry%uint64(m.Entries))*8 }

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
	case m.state%2 != 0 || m.head != m.tail:
		return Dirty
	case m.state|1 == m.most():
		return Exhausted
	}
	if m.open, m.scheme = true, (&repetition{model: m}); m.Parity > 0 {
		m.scheme = &ecc{model: m}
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
	switch {
	case status != OK:
		return status
	case from == to:
	case m.head == m.most():
		return Exhausted
	case m.head+1-m.tail == uint64(m.Entries):
		return Budget
	default:
		if m.store(m.slot(m.head), binary.LittleEndian.AppendUint64(nil, uint64(to-from)<<32|uint64(from))); !m.Failed {
			m.head++
		}
		m.fence()
		m.storeCounter(m.Head, m.head)
	}
	m.fence()
	for from, to := range Lines(lo, hi) {
		data := make([]byte, to-from)
		if !m.Take(data, from, to == hi) {
			return Misuse
		}
		if m.Failed {
			return Bus
		}
		m.store(m.Data+from, data)
	}
	return OK
}

func (m *model) end(commit bool) Status {
	m.fence()
	failure := Bus
	if commit && !m.Failed {
		failure = Doubt
		m.storeCounter(m.State, m.state+1)
		m.fence()
	}
	m.scheme.settle(commit)
	m.fence()
	if m.storeCounter(m.Tail, m.head); commit {
		m.fence()
		m.storeCounter(m.State, m.state+2)
	}
	m.Wait()
	if m.open = false; m.Failed {
		m.Failed = false
		return failure
	}
	return OK
}
