package codedbuf

import (
	"cmp"
	"fmt"
	"iter"
	"time"
)

// A Buffer is a layout in a memory. Its reading methods are safe for concurrent use.
type Buffer struct {
	Layout
	mem  *Memory
	code Code // nil under Repetition
}

// New returns the buffer in mem, which has l.Total bytes. Only ECC calls newCode.
func New(mem *Memory, l Layout, newCode CodeMaker) (*Buffer, error) {
	if l.Parity == 0 {
		return &Buffer{Layout: l, mem: mem}, nil
	}
	code, err := newCode(l.Shards, l.Parity)
	if err != nil {
		return nil, err
	}
	return &Buffer{Layout: l, mem: mem, code: code}, nil
}

// LoadState returns the state word.
func (b *Buffer) LoadState() (uint64, error) {
	state := b.mem.Load(b.State)
	return state, b.checkSeal()
}

// Editing reports whether a transaction is open, or was left so.
func (b *Buffer) Editing() bool { return b.mem.Load(b.Tail) != b.mem.Load(b.Head) }

func (b *Buffer) checkSeal() error {
	if b.mem.Load(b.Last) != Seal {
		return errSeal
	}
	return nil
}

// A Reading is a snapshot in progress. Each round picks the version that is
// current, copies what dst may lack of it, and then learns from the journal what
// the writer did meanwhile.
type Reading struct {
	want span // the bytes of the value that dst is to hold
	// If partial, dst is current but for the journal's entries from first on, of
	// which those before last may have been torn.
	partial     bool
	first, last uint64
	// seen is the control words of the last round, and repeats the rounds before it that saw the same.
	seen    [3]uint64
	repeats int
}

// NewReading begins a snapshot of n bytes at offset. [Buffer.Snapshot] runs its rounds in a
// loop, and the model checker one by one.
func NewReading(offset, n int) Reading { return Reading{want: span{offset, offset + n}} }

// part returns the bytes of dst that hold s, which lies within r.want.
func (r *Reading) part(dst []byte, s span) []byte { return dst[s.lo-r.want.lo:][:s.len()] }

const (
	// patience is how long a reader tries. A round counts for maxRound at most,
	// so that a large read, or one that was suspended, still gets many.
	patience    = 2 * time.Second
	maxRound    = 50 * time.Millisecond
	quickRounds = 8 // need no clock
	// maxRepeats bounds the rounds that fail while the writer stands still. In a sound buffer they end sooner.
	maxRepeats = 2
)

// maxGlance is the most bytes that it is worth copying in the hope of no writer.
const maxGlance = 16 << 10

// Glance is a quicker Snapshot that succeeds only if no edit overlaps it.
func (b *Buffer) Glance(dst []byte, offset int) (version uint64, ok bool) {
	if len(dst) > maxGlance {
		return 0, false
	}
	m := b.mem
	tail := m.Load(b.Tail)
	m.loadFence(AfterGlanceTail)
	state := m.Load(b.State)
	m.Read(dst, b.Data+offset)
	m.loadFence(AfterGlance)
	return Version(state), m.Load(b.Head) == tail && m.Load(b.Last) == Seal
}

// Snapshot copies the bytes at offset, which lie within the value, as of a version
// that was current during the call. It runs rounds for a bounded time.
func (b *Buffer) Snapshot(dst []byte, offset int) (version uint64, err error) {
	r := NewReading(offset, len(dst))
	var spent time.Duration
	var clock time.Time
	for rounds := 1; spent < patience; rounds++ {
		version, done, err := b.Round(&r, dst)
		if done || err != nil {
			return version, cmp.Or(b.checkSeal(), err)
		}
		if rounds >= quickRounds {
			now := time.Now()
			if !clock.IsZero() {
				spent += min(now.Sub(clock), maxRound)
			}
			clock = now
		}
	}
	return 0, fmt.Errorf("%w: %d bytes at offset %d", ErrBusy, len(dst), r.want.lo)
}

// Round is one try of a snapshot. Every round of a Reading must get the same dst.
func (b *Buffer) Round(r *Reading, dst []byte) (version uint64, done bool, err error) {
	m := b.mem
	// The journal's entries before cut are in this version, and no later one is.
	state := m.Load(b.State)
	m.loadFence(AfterState)
	at := b.Tail
	if state%2 != 0 {
		at = b.Head
	}
	cut := m.Load(at)
	m.loadFence(AfterCut)
	if m.Load(b.State) != state {
		return 0, false, nil
	}

	if r.partial {
		r.last = max(r.last, cut)
		r.partial = b.holds(r.first, r.last) && b.copyEntries(r, dst)
	}
	if !r.partial {
		m.Read(dst, b.Data+r.want.lo)
	}
	m.loadFence(AfterData)
	head := m.Load(b.Head)
	if head == cut && !r.partial {
		return Version(state), true, nil
	}
	done, err = b.reconcile(r, dst, state, cut, head)
	return Version(state), done, err
}

// edited yields the bytes of want that each of the journal's entries from first to last
// covers, if any. Entries may overlap, so with each comes whether they are still worth taking
// one by one: that is so until they add up to more than all of want.
func (b *Buffer) edited(want span, first, last uint64) iter.Seq2[span, bool] {
	return func(yield func(span, bool) bool) {
		budget := want.len()
		for n := first; n < last; n++ {
			s := b.entry(b.mem, n).within(want)
			if s.empty() {
				continue
			}
			budget -= s.len()
			if !yield(s, budget >= 0) {
				return
			}
		}
	}
}

// copyEntries copies what the entries from r.first to r.last cover, and gives up
// if copying everything would be less work.
func (b *Buffer) copyEntries(r *Reading, dst []byte) bool {
	for s, worthIt := range b.edited(r.want, r.first, r.last) {
		if !worthIt {
			return false
		}
		b.mem.Read(r.part(dst, s), b.Data+s.lo)
	}
	return true
}

// reconcile deals with the entries from cut to head, which were announced for
// later versions by the time that the copy ended.
func (b *Buffer) reconcile(r *Reading, dst []byte, state, cut, head uint64) (done bool, err error) {
	m := b.mem
	m.loadFence(AfterHead)
	oldest := cut // the first entry that this round relies on
	if r.partial {
		oldest = r.first
	}
	harmed := !b.holds(oldest, head) || b.harmed(r, cut, head)

	seen := [3]uint64{state, cut, head}
	if seen == r.seen {
		r.repeats++
	} else {
		r.seen = seen
		r.repeats = 0
	}
	if r.repeats > maxRepeats {
		return false, fmt.Errorf("%w: state %d, and journal entries %d to %d", ErrCorrupt, state, cut, head)
	}
	r.partial = b.holds(oldest, head)
	r.first, r.last = cut, head

	// The redundancy holds this version from its commit's end until the next one.
	settled := 2 * Version(state)
	if !harmed {
		m.loadFence(AfterEntries)
		done = b.holds(oldest, m.Load(b.Head))
		r.partial = done
		return done, nil
	}
	if m.Load(b.State) != settled {
		return false, nil
	}
	relied := r.partial // on the journal
	if relied {
		done, err = b.recoverEntries(r, dst, cut, head)
	} else if b.code == nil {
		done, err = true, b.vote(dst, r.want)
	}
	m.loadFence(AfterRecovery)
	if m.Load(b.State) != settled || relied && !b.holds(cut, m.Load(b.Head)) {
		return false, nil
	}
	return done && err == nil, err
}

// harmed reports whether the entries from cut to head may touch what this round
// copied. They need not spoil the rest of dst, which has been this version's since
// before they were made.
func (b *Buffer) harmed(r *Reading, cut, head uint64) bool {
	const maxPairs = 1024 // of entries to compare; beyond that it is quicker to assume harm
	for s := range b.edited(r.want, cut, head) {
		if !r.partial || (head-cut)*(r.last-r.first) > maxPairs {
			return true
		}
		for copied := r.first; copied < r.last; copied++ {
			if b.entry(b.mem, copied).overlaps(s) {
				return true
			}
		}
	}
	return false
}

// recoverEntries takes what the entries from cut to head cover from the redundancy.
func (b *Buffer) recoverEntries(r *Reading, dst []byte, cut, head uint64) (bool, error) {
	for s, worthIt := range b.edited(r.want, cut, head) {
		if !worthIt {
			r.partial = false
			return b.recoverSpan(dst, r.want)
		}
		ok, err := b.recoverSpan(r.part(dst, s), s)
		if !ok || err != nil {
			return false, err
		}
	}
	return true, nil
}

func (b *Buffer) recoverSpan(dst []byte, s span) (ok bool, err error) {
	if b.code == nil {
		return true, b.vote(dst, s)
	}
	return b.decode(dst, s)
}
