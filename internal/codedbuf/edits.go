package codedbuf

import (
	"fmt"
	"slices"
)

// edits is what the writer remembers of an ECC transaction: which blocks it has
// changed, and what they held.
type edits struct {
	changed []uint64 // a bit for each block
	load    []uint8  // changed blocks in each codeword
	before  []byte   // the old bytes of the writer's spans, in order

	// These outlast the transaction. Where a codeword is summed, sums has the checksum
	// of what the parity says that each of its blocks holds.
	summed []bool
	sums   []uint32

	parity, room [][]byte // scratch for commit
	after        []byte
	codeword     [][]byte // scratch for a block of each shard
}

// newEdits takes a buffer that is blank, having never been edited, for zeros.
func newEdits(l *Layout, blank bool) *edits {
	blocks, codewords := ceilDiv(l.Size, l.Block), l.ShardSize/l.Block
	return &edits{
		changed:  make([]uint64, ceilDiv(blocks, 64)),
		load:     make([]uint8, codewords),
		summed:   slices.Repeat([]bool{blank}, codewords),
		sums:     make([]uint32, blocks),
		parity:   make([][]byte, l.Parity),
		room:     make([][]byte, l.Parity),
		codeword: newShards(l.Shards+l.Parity, l.Block),
	}
}

// reserve takes the blocks of s into the transaction. It returns what to announce,
// which is empty if it had them all. After an error the transaction must be aborted.
func (w *Writer) reserve(s span) (span, error) {
	e, shift := w.edits, w.blockBits
	var fresh span
	for block := s.lo >> shift; block<<shift < s.hi; block++ {
		if e.changed[block/64]>>(block%64)&1 != 0 {
			continue
		}
		load := &e.load[w.codewordOf(block)]
		if int(*load) == w.buf.Parity {
			return span{}, fmt.Errorf("%w: the block at offset %d shares a codeword with %d others that it has changed",
				ErrBudget, block<<shift, w.buf.Parity)
		}
		bytes, n := w.blockSpan(block), len(e.before)
		grown := slices.Grow(e.before, bytes.len())[:n+bytes.len()]
		if err := w.readSound(grown[n:], block); err != nil {
			return span{}, err
		}
		e.before = grown
		*load++
		e.changed[block/64] |= 1 << (block % 64)
		w.remember(bytes)
		if fresh.empty() {
			fresh.lo = bytes.lo
		}
		fresh.hi = bytes.hi
	}
	limit := min(w.buf.Entries-1, maxOpen)
	if !fresh.empty() && int(w.head-w.tail) == limit {
		return span{}, fmt.Errorf("%w: more than %d separate writes", ErrBudget, limit)
	}
	return fresh, nil
}

// updateParity adds the difference that the transaction made to the parity.
func (w *Writer) updateParity() error {
	b := w.buf
	e, before := w.edits, w.edits.before
	b.mem.beginStreaming()
	for _, s := range w.spans {
		for !s.empty() {
			shard, columns := b.piece(s)
			n, at := columns.len(), b.Redundancy+columns.lo
			for j := range e.parity {
				e.parity[j] = b.mem.borrow(at+j*b.Pitch, n, &e.room[j])
			}
			after := b.mem.borrow(b.Data+s.lo, n, &e.after)
			w.sumEdited(s.lo, after)
			if err := b.code.Update(e.parity, shard, 0, before[:n], after); err != nil {
				return err
			}
			for j := 0; j < len(e.parity) && b.mem.bus != nil; j++ {
				b.mem.giveBack(at+j*b.Pitch, e.parity[j])
			}
			before = before[n:]
			s.lo += n
		}
	}
	b.mem.endStreaming()
	return nil
}

func (w *Writer) restoreBlocks() {
	before := w.edits.before
	for _, s := range w.spans {
		w.buf.mem.Write(w.buf.Data+s.lo, before[:s.len()])
		before = before[s.len():]
	}
}

func (w *Writer) forgetBlocks() {
	e := w.edits
	for _, s := range w.spans {
		for block := s.lo >> w.blockBits; block<<w.blockBits < s.hi; block++ {
			e.changed[block/64] = 0
			e.load[w.codewordOf(block)] = 0
		}
	}
	e.before = e.before[:0]
}
