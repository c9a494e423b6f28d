package codedbuf

import (
	"fmt"
	"math/bits"
	"slices"
	"sync"
)

// maxPiece is the most bytes of a shard that are coded at a time.
const maxPiece = 4096

// piece returns the first part of s that lies in one shard, as that shard and its columns.
func (l *Layout) piece(s span) (shard int, columns span) {
	lo := s.lo & (l.ShardSize - 1)
	hi := min(lo+s.len(), lo+maxPiece, l.ShardSize)
	shardBits := bits.TrailingZeros(uint(l.ShardSize)) & 63 // the mask spares the shift a check
	return s.lo >> shardBits, span{lo, hi}
}

// shardAt returns the offset of a data or parity shard.
func (l *Layout) shardAt(shard int) int {
	if shard < l.Shards {
		return l.Data + shard*l.ShardSize
	}
	return l.Redundancy + (shard-l.Shards)*l.Pitch
}

// newShards returns scratch space for count shards of size bytes.
func newShards(count, size int) [][]byte {
	return slices.Collect(slices.Chunk(make([]byte, count*size), size))
}

// A stripe is scratch space for the same columns of all shards.
type stripe struct {
	shards [maxShards][]byte // what the code is given
	room   [maxShards][]byte // copies of them, on a Bus
	want   [maxShards]bool   // the one shard to rebuild
	out    [maxPiece]byte    // where that is rebuilt
}

var stripes = sync.Pool{New: func() any { return new(stripe) }}

// erasures is the data shards that a transaction has edited in some columns.
type erasures struct {
	set   [maxShards / 64]uint64 // a bit for each shard
	count int                    // of the bits that are set
}

func (e *erasures) has(shard int) bool { return e.set[shard/64]>>(shard%64)&1 != 0 }

// erasedBy adds the shards in which the entries from first to last touch the columns.
func (b *Buffer) erasedBy(e erasures, first, last uint64, columns span) erasures {
	for n := first; n < last; n++ {
		s := b.entry(b.mem, n)
		for shard := s.lo / b.ShardSize; shard*b.ShardSize < s.hi; shard++ {
			start := shard * b.ShardSize
			if !e.has(shard) && s.overlaps(span{start + columns.lo, start + columns.hi}) {
				e.set[shard/64] |= 1 << (shard % 64)
				e.count++
			}
		}
	}
	return e
}

// decode sets dst to the bytes of s as they were before the open transaction. The
// blocks that it has announced are erasures, which is why parity for MaxEdits blocks
// is enough. It returns false if the writer got in the way.
func (b *Buffer) decode(dst []byte, s span) (ok bool, err error) {
	st := stripes.Get().(*stripe)
	defer stripes.Put(st)
	m := b.mem
	for !s.empty() {
		tail, head := m.Load(b.Tail), m.Load(b.Head)
		m.loadFence(AfterOpen)
		if !b.holds(tail, head) {
			return false, nil
		}
		shard, columns := b.piece(s)
		erased := b.erasedBy(erasures{}, tail, head, columns)
		if erased.count > b.Parity { // the budget holds for each codeword, not for several together
			columns.hi = min(columns.hi, columns.lo&^(b.Block-1)+b.Block)
			erased = b.erasedBy(erasures{}, tail, head, columns)
			if erased.count > b.Parity {
				return false, nil
			}
		}
		if err := b.solve(st, dst[:columns.len()], shard, columns, &erased); err != nil {
			return false, err
		}

		m.loadFence(AfterSurvivors)
		if later := m.Load(b.Head); later != head {
			// An edit that solve saw has its entry visible already, so no fence is needed.
			if !b.holds(tail, later) || b.erasedBy(erased, head, later, columns) != erased {
				return false, nil
			}
		}
		dst = dst[columns.len():]
		s.lo += columns.len()
	}
	return true, nil
}

// solve sets dst to some columns of a shard, from k shards that are not erased.
func (b *Buffer) solve(st *stripe, dst []byte, shard int, columns span, erased *erasures) error {
	if !erased.has(shard) {
		b.mem.Read(dst, b.shardAt(shard)+columns.lo)
		return nil
	}
	shards := st.shards[:b.Shards+b.Parity]
	clear(shards)
	for i := range b.Shards + erased.count {
		if !erased.has(i) {
			shards[i] = b.mem.borrow(b.shardAt(i)+columns.lo, columns.len(), &st.room[i])
		}
	}
	want := st.want[:b.Shards]
	clear(want)
	shards[shard] = st.out[:0]
	want[shard] = true
	if err := b.code.ReconstructSome(shards, want); err != nil {
		return fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	copy(dst, shards[shard])
	return nil
}

// reencode computes the parity of the columns that s covers afresh.
func (b *Buffer) reencode(s span) error {
	st := stripes.Get().(*stripe)
	defer stripes.Put(st)
	b.mem.beginStreaming()
	defer b.mem.endStreaming()
	s.hi = min(s.hi, s.lo+b.ShardSize) // that reaches every column
	for !s.empty() {
		_, columns := b.piece(s)
		shards := st.shards[:b.Shards+b.Parity]
		for i := range shards {
			shards[i] = b.mem.borrow(b.shardAt(i)+columns.lo, columns.len(), &st.room[i])
		}
		if err := b.code.Encode(shards); err != nil {
			return err
		}
		for i := b.Shards; i < len(shards); i++ {
			b.mem.giveBack(b.shardAt(i)+columns.lo, shards[i])
		}
		s.lo += columns.len()
	}
	return nil
}
