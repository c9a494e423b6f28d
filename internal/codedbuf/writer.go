package codedbuf

import (
	"cmp"
	"math/bits"
	"slices"
)

// A Writer is the one writer of a buffer. A transaction is any number of calls of
// Write, and then Commit or Abort. It never waits, and never loads what a reader stored.
type Writer struct {
	buf *Buffer
	// The control words, as last stored. Between transactions state is even, and head is tail.
	state, head, tail uint64

	spans     []span // what the transaction has changed; whole blocks under ECC
	edits     *edits // nil under Repetition
	blockBits int    // a block has 1<<blockBits bytes
	room      []byte // scratch
}

// NewWriter takes over a buffer, and finishes what an earlier writer left undone:
// the rest of a commit, or the undoing of a transaction. It rebuilds one side from
// the one that the state vouches for, which it changes only to mend a flipped
// bit. So it can be cut short and done again.
func NewWriter(b *Buffer) (*Writer, error) {
	if err := b.checkSeal(); err != nil {
		return nil, err
	}
	m := b.mem
	w := &Writer{
		buf:       b,
		state:     m.Load(b.State),
		head:      m.Load(b.Head),
		tail:      m.Load(b.Tail),
		blockBits: bits.Len(uint(b.Block - 1)),
	}
	if b.code != nil {
		w.edits = newEdits(&b.Layout, w.head == 0)
	}
	if w.head == w.tail && w.state%2 == 0 {
		return w, nil
	}
	// What the last writer stored last must not be overtaken by what this one stores.
	m.storeFence(AfterTakingOver)
	if err := w.mend(); err != nil {
		return nil, err
	}
	w.finish()
	return w, nil
}

// mend makes the data and the redundancy agree where the open entries lie.
func (w *Writer) mend() error {
	b := w.buf
	committed := w.state%2 != 0
	if b.code != nil && !committed {
		return w.undoByParity()
	}
	for _, s := range w.openSpans() {
		switch {
		case b.code != nil:
			if err := b.reencode(s); err != nil {
				return err
			}
		case committed:
			b.replicate(s)
		default:
			w.reconcileCopies(s)
			b.revert(s)
		}
	}
	return nil
}

// openSpans returns what the entries from tail to head cover, with no byte twice. Mending
// more than that would spread a flipped bit, so it takes all only if the entries are gone.
func (w *Writer) openSpans() []span {
	if !w.buf.holds(w.tail, w.head) {
		return []span{{0, w.buf.Size}}
	}
	var entries, merged []span
	for n := w.tail; n != w.head; n++ {
		entries = append(entries, w.buf.entry(w.buf.mem, n))
	}
	slices.SortFunc(entries, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	for _, s := range entries {
		last := len(merged) - 1
		if last >= 0 && s.lo <= merged[last].hi {
			merged[last].hi = max(merged[last].hi, s.hi)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// Version returns the version of the last commit.
func (w *Writer) Version() uint64 { return Version(w.state) }

// Read copies bytes within the value, as the transaction has left them.
func (w *Writer) Read(dst []byte, offset int) error {
	w.buf.mem.Read(dst, w.buf.Data+offset)
	return w.buf.checkSeal()
}

// Write edits bytes within the value. After an error, nothing was stored, and the
// transaction must be aborted.
func (w *Writer) Write(src []byte, offset int) (err error) {
	b := w.buf
	if len(src) == 0 {
		return nil
	}
	edited := span{offset, offset + len(src)}
	var fresh span // what the journal does not cover yet
	if w.edits != nil {
		fresh, err = w.reserve(edited)
	} else {
		fresh = w.claim(edited)
	}
	if err != nil {
		return err
	}

	m := b.mem
	if !fresh.empty() {
		m.Store(b.slot(w.head), packEntry(fresh))
		m.storeFence(AfterEntry)
		w.head++
		m.Store(b.Head, w.head)
		m.storeFence(AfterAnnouncing)
	}
	m.Write(b.Data+offset, src)
	return nil
}

// remember adds s to the transaction's spans.
func (w *Writer) remember(s span) {
	if n := len(w.spans); n > 0 && w.spans[n-1].hi == s.lo {
		w.spans[n-1].hi = s.hi
	} else {
		w.spans = append(w.spans, s)
	}
}

// Commit makes the transaction the next version. It takes effect at one store.
func (w *Writer) Commit() error {
	b := w.buf
	m := b.mem
	m.storeFence(AfterEdits)
	w.state++
	m.Store(b.State, w.state)
	m.storeFence(AfterCommit)

	if w.edits != nil {
		if err := w.updateParity(); err != nil {
			return err
		}
	} else {
		for _, s := range w.spans {
			b.replicate(s)
		}
	}
	w.finish()
	return b.checkSeal()
}

// Abort undoes the transaction.
func (w *Writer) Abort() {
	if w.edits != nil {
		w.restoreBlocks()
	} else {
		for _, s := range w.spans {
			w.buf.revert(s)
		}
	}
	w.finish()
}

// finish publishes that the data and the redundancy agree again.
func (w *Writer) finish() {
	m := w.buf.mem
	m.storeFence(AfterRedundancy)
	w.tail = w.head
	m.Store(w.buf.Tail, w.tail)
	if w.state%2 != 0 {
		m.storeFence(AfterTail)
		w.state++
		m.Store(w.buf.State, w.state)
	}
	if w.edits != nil {
		w.forgetBlocks()
	}
	w.spans = w.spans[:0]
}
