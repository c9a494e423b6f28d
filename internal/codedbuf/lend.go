package codedbuf

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/evariste/evariste/internal/maperr"
)

// Lent returns the offset of the control word that is not zero while a device has the buffer.
func (l *Layout) Lent() int { return l.State + 3*word }

// Mending returns the offset of the control word that is 1 while the host recovers or scrubs
// the buffer. A device that finds it so gives its transaction up.
func (l *Layout) Mending() int { return l.State + 4*word }

// IsLent reports whether the buffer is marked as a device's.
func (b *Buffer) IsLent() bool { return b.mem.Load(b.Lent()) != 0 }

// MarkLent sets or clears that mark, after all earlier stores.
func (b *Buffer) MarkLent(lent bool) {
	var mark uint64
	if lent {
		mark = 1
	}
	b.mem.storeFence(AfterRedundancy)
	b.mem.Store(b.Lent(), mark)
}

// whileMending runs work with the Mending word set. The host stores that word and then loads
// the counters, and a device stores a counter and then loads that word. So if both are at
// work, at least one sees the other.
func (b *Buffer) whileMending(work func() error) error {
	b.mem.Store(b.Mending(), 1)
	fullFence.Add(1)
	err := work()
	b.mem.storeFence(AfterRedundancy)
	b.mem.Store(b.Mending(), 0)
	return err
}

// fullFence is changed atomically to order a store before later loads, which no other fence here does.
var fullFence atomic.Uint32

// controlWords is the last line of a buffer.
type controlWords struct {
	state, head uint64
	_           [5]uint64
	seal        uint64
}

// A Host is a Writer beside which a device may write too, since a device takes no lock. It
// compares its counters with the buffer's before each step. Between transactions it takes up
// the device's commits. Otherwise it fails with [maperr.ErrLocked], and stores nothing.
type Host struct {
	writer Writer
	buf    *Buffer // the writer's
	// control is the control words where they are mapped, so that a comparison costs no call.
	// On a Bus it is zeros, which have no seal, and so every step takes the long way.
	control *controlWords
	begun   bool   // the transaction has read or written, and so depends on its version
	latest  uint64 // the highest version that LoadVersion has seen
}

// NewHost is [NewWriter], with a warning to any device that is still in a transaction.
func NewHost(b *Buffer) (*Host, error) {
	var w *Writer
	err := b.whileMending(func() (err error) {
		w, err = NewWriter(b)
		return err
	})
	if err != nil {
		return nil, err
	}
	h := &Host{writer: *w, buf: b, control: new(controlWords)}
	if b.mem.bus == nil {
		h.control = (*controlWords)(unsafe.Pointer(&b.mem.bytes[b.State]))
	}
	return h, nil
}

// undisturbed is the quick way to know that catchUp would do nothing.
func (h *Host) undisturbed() bool {
	c := h.control
	return c.head == h.writer.head && c.state == h.writer.state && c.seal == Seal
}

// catchUp compares the counters with the buffer's. If those have moved on, it takes them
// for its own, as long as no transaction is open on either side.
func (h *Host) catchUp() error {
	w := &h.writer
	m := w.buf.mem
	// If head is still what tail was, no edit was open when state was loaded.
	tail := m.Load(w.buf.Tail)
	m.loadFence(AfterGlanceTail)
	state := m.Load(w.buf.State)
	m.loadFence(AfterState)
	head := m.Load(w.buf.Head)
	if err := w.buf.checkSeal(); err != nil {
		return err
	}
	switch {
	case state == w.state && head == w.head:
		return nil
	case state < w.state || head < w.head:
		return fmt.Errorf("%w: its state went from %d to %d, and its head from %d to %d", ErrCorrupt, w.state, state, w.head, head)
	case h.begun:
		return fmt.Errorf("%w: a device wrote to the buffer during the transaction", maperr.ErrLocked)
	case state%2 != 0 || head != tail:
		return fmt.Errorf("%w: a device has a transaction open; if it has stopped, open the writer again", maperr.ErrLocked)
	}
	w.state = state
	w.head = head
	w.tail = tail
	if w.edits != nil {
		clear(w.edits.summed) // the checksums are of the blocks before the device's commits
	}
	return nil
}

// Version returns the last version that the Host has made or seen. It does not touch the memory.
func (h *Host) Version() uint64 { return max(h.latest, h.writer.Version()) }

// LoadVersion brings Version up to date with a device's commits.
func (h *Host) LoadVersion() error {
	state, err := h.buf.LoadState()
	if err == nil {
		h.latest = max(h.latest, Version(state))
	}
	return err
}

// Read is [Writer.Read]. The bytes count only if the counters are still its own afterwards.
func (h *Host) Read(dst []byte, offset int) error {
	h.buf.mem.Read(dst, h.buf.Data+offset)
	h.buf.mem.loadFence(AfterData)
	if h.undisturbed() {
		h.begun = true
		return nil
	}
	if err := h.catchUp(); err != nil {
		return err
	}
	h.begun = true
	if err := h.writer.Read(dst, offset); err != nil {
		return err
	}
	h.buf.mem.loadFence(AfterData)
	return h.catchUp()
}

// Write is [Writer.Write].
func (h *Host) Write(src []byte, offset int) error {
	if !h.undisturbed() {
		if err := h.catchUp(); err != nil {
			return err
		}
	}
	h.begun = true
	return h.writer.Write(src, offset)
}

// Commit is [Writer.Commit]. The transaction is over even if it fails.
func (h *Host) Commit() error {
	if !h.undisturbed() {
		if err := h.catchUp(); err != nil {
			h.Abort()
			return err
		}
	}
	h.begun = false
	return h.writer.Commit()
}

// Abort is [Writer.Abort]. If a device has written meanwhile, the old bytes that the
// transaction knows may be out of date, so it only forgets them.
func (h *Host) Abort() {
	ours := len(h.writer.spans) > 0 && h.catchUp() == nil
	h.begun = false
	if ours {
		h.writer.Abort()
		return
	}
	if h.writer.edits != nil {
		h.writer.forgetBlocks()
	}
	h.writer.spans = h.writer.spans[:0]
}

// Scrub is [Writer.Scrub]. It would take a device's edits for flipped bits, so it refuses
// while there are any, and keeps the device from making them.
func (h *Host) Scrub() (repaired int, err error) {
	// Looking first spares a transaction that is under way, which the Mending word would end.
	if err := h.catchUp(); err != nil {
		return 0, err
	}
	err = h.buf.whileMending(func() (err error) {
		if err := h.catchUp(); err != nil {
			return err
		}
		repaired, err = h.writer.Scrub()
		return err
	})
	return repaired, err
}
