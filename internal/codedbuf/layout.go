package codedbuf

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/evariste/evariste/internal/maperr"
)

// Errors of the algorithm. Package concbuf documents them.
var (
	ErrCorrupt = errors.New("concbuf: the buffer is corrupt")
	ErrBudget  = errors.New("concbuf: the transaction changes too many blocks")
	ErrBusy    = errors.New("concbuf: the writer changes the range too fast to read it")
	errSeal    = fmt.Errorf("%w (its last word is gone)", maperr.ErrFault)
)

// Sizes that the format fixes.
const (
	HeaderSize = 256
	MaxSize    = 1 << 30
	MaxParity  = 128
	// Seal is the last word of a file. Truncation within a page zeroes it, where it
	// would cause no fault.
	Seal = 0x4c41455346554243 // "CBUFSEAL"

	line = 64
	word = 8
	// maxShards is the length of the longest code over GF(2^8).
	maxShards = 256

	// The journal has an entry for so many bytes of the value, within the bounds below.
	bytesPerEntry = 1024
	maxEntries    = 1 << 20
	// minEntries also keeps the control words a page of 16 KiB past the rest.
	// Truncation zeroes a page from its start, and so could reach data before the seal.
	minEntries = 2048
	// maxOpen bounds the journal entries of an ECC transaction, which a reader scans.
	maxOpen = 4095
)

// A Layout places the parts of a buffer, by offset from the start of its memory.
type Layout struct {
	Size int // of the value
	// The value starts at Data. Redundant copy or parity shard j starts at
	// Redundancy + j*Pitch.
	Data, Redundancy, Pitch int

	// ECC, if Parity is not 0, cuts the padded value into Shards shards of ShardSize
	// bytes. The blocks at one offset in each make a codeword, so neighbouring blocks
	// fall in different ones. ShardSize and Block are powers of two.
	Shards, Parity, ShardSize, Block int

	Journal, Entries        int // Entries is a power of two
	State, Head, Tail, Last int // the control words
	Total                   int
}

// NewLayout lays out a value of 1 to MaxSize bytes: under Repetition if parity is
// 0, and otherwise under ECC. It returns false if that is too large for an int.
func NewLayout(size, parity int) (Layout, bool) {
	if bits.UintSize == 32 && size > MaxSize/2 {
		return Layout{}, false
	}
	entries := min(max(ceilPow2(size)/bytesPerEntry, minEntries), maxEntries)
	return CustomLayout(size, parity, line, entries, maxShards-parity), true
}

func ceilPow2(n int) int   { return 1 << bits.Len(uint(n-1)) }
func ceilDiv(a, b int) int { return (a + b - 1) / b }

// CustomLayout is NewLayout with other sizes than the format's, for models that must be tiny.
func CustomLayout(size, parity, block, entries, maxDataShards int) Layout {
	l := Layout{Size: size, Data: HeaderSize, Parity: parity, Block: block, Entries: entries}
	// Parts an odd number of lines apart fall in different cache sets.
	pitch := func(n int) int { return (ceilDiv(n, line) | 1) * line }
	if parity == 0 {
		l.Pitch = pitch(size)
		l.Redundancy = l.Data + l.Pitch
		l.Journal = l.Redundancy + 2*l.Pitch
	} else {
		l.ShardSize = block * ceilPow2(ceilDiv(size, block*maxDataShards))
		l.Shards = ceilDiv(size, l.ShardSize)
		l.Pitch = pitch(l.ShardSize)
		l.Redundancy = l.Data + pitch(l.Shards*l.ShardSize)
		l.Journal = l.Redundancy + parity*l.Pitch
	}
	l.State = l.Journal + ceilDiv(entries*word, line)*line
	l.Head = l.State + word
	l.Tail = l.State + 2*word
	l.Total = l.State + line
	l.Last = l.Total - word
	return l
}

// A span is the bytes of the value from lo to hi. It is empty unless lo < hi.
type span struct{ lo, hi int }

func (s span) empty() bool          { return s.lo >= s.hi }
func (s span) len() int             { return s.hi - s.lo }
func (s span) within(t span) span   { return span{max(s.lo, t.lo), min(s.hi, t.hi)} }
func (s span) overlaps(t span) bool { return !s.within(t).empty() }

// slot returns the offset of the journal's entry number n.
func (l *Layout) slot(n uint64) int { return l.Journal + int(n&uint64(l.Entries-1))*word }

// holds reports whether the entries from first on are still in the ring at head.
// The writer may be overwriting one more than head shows.
func (l *Layout) holds(first, head uint64) bool { return head-first < uint64(l.Entries) }

func packEntry(s span) uint64 { return uint64(s.lo) | uint64(s.len())<<32 }

// entry loads entry number n. Whatever the memory holds, it lies within the value.
func (l *Layout) entry(m *Memory, n uint64) span {
	e, size := m.Load(l.slot(n)), uint64(l.Size)
	lo := min(e&(1<<32-1), size)
	return span{int(lo), int(min(lo+e>>32, size))}
}

// Version returns the version that a state word stands for.
func Version(state uint64) uint64 { return (state + 1) / 2 }
