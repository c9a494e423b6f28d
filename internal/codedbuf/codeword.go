package codedbuf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
)

// This file keeps an ECC writer from spreading a flipped bit.
//
// A commit adds the difference between a block's old and new bytes to the parity. If
// the old bytes hold a flip, the parity then vouches for the new bytes with that
// flip, and Scrub would put it into sound data. Checking the block against its
// codeword at every edit would read up to 256 cache lines. So the writer does that
// once, and from then on keeps a checksum of each block in its own memory.

// checksum hashes a block of at most 64 bytes, and is 0 for zeros. It runs twice for
// each block of each commit, where hash/crc32 would double the time of a long one.
func checksum(block []byte) uint32 {
	if len(block) < line {
		var padded [line]byte
		copy(padded[:], block)
		return checksum(padded[:])
	}
	b := (*[line]byte)(block)
	// The factors are the fractions of the first primes' square roots, made odd.
	sum := mix(b[0:], 0x6a09e667f3bcc909) + mix(b[8:], 0xbb67ae8584caa73b) +
		mix(b[16:], 0x3c6ef372fe94f82b) + mix(b[24:], 0xa54ff53a5f1d36f1) +
		mix(b[32:], 0x510e527fade682d1) + mix(b[40:], 0x9b05688c2b3e6c1f) +
		mix(b[48:], 0x1f83d9abfb41bd6b) + mix(b[56:], 0x5be0cd19137e2179)
	return uint32(sum >> 32)
}

// mix spreads each bit of a word over all 64, by folding the halves of a product.
func mix(word []byte, factor uint64) uint64 {
	hi, lo := bits.Mul64(binary.LittleEndian.Uint64(word), factor)
	return hi ^ lo
}

// blockSpan returns the bytes of the value that lie in a block. It is empty in the last shard's padding.
func (w *Writer) blockSpan(block int) span {
	return span{block << w.blockBits, min((block+1)<<w.blockBits, w.buf.Size)}
}

// blockOf returns the number of a data shard's block in a codeword.
func (w *Writer) blockOf(codeword, shard int) int { return shard*len(w.edits.load) + codeword }

// codewordOf returns the number of the codeword that a block is in.
func (w *Writer) codewordOf(block int) int { return block & (len(w.edits.load) - 1) }

// loadCodeword copies a codeword's blocks into scratch space, which the next call reuses.
func (w *Writer) loadCodeword(codeword int) [][]byte {
	b := w.buf
	blocks := w.edits.codeword
	for shard := range blocks {
		blocks[shard] = blocks[shard][:b.Block]
		b.mem.Read(blocks[shard], b.shardAt(shard)+codeword*b.Block)
	}
	return blocks
}

// readSound copies out a block that the transaction is about to change, having first
// mended any flip in it that the parity can.
func (w *Writer) readSound(dst []byte, block int) error {
	e, codeword := w.edits, w.codewordOf(block)
	at := w.buf.Data + block<<w.blockBits
	w.buf.mem.Read(dst, at)
	if e.summed[codeword] && e.sums[block] == checksum(dst) {
		return nil
	}
	blocks, err := w.sumCodeword(codeword)
	if err != nil {
		return err
	}
	sound := blocks[block/len(e.load)][:len(dst)]
	if !bytes.Equal(dst, sound) {
		// As in Scrub, these are the committed bytes, so readers need no warning.
		copy(dst, sound)
		w.buf.mem.Write(at, sound)
	}
	return nil
}

// sumCodeword returns a codeword as it was last committed, and notes its blocks'
// checksums. A column that is beyond repair is taken as it is: edits leave its
// disagreement with the parity unchanged, so Scrub still reports it.
func (w *Writer) sumCodeword(codeword int) ([][]byte, error) {
	e, blocks := w.edits, w.loadCodeword(codeword)
	if e.load[codeword] > 0 {
		w.undoInCopy(blocks, codeword)
	}
	sound, err := w.buf.code.Verify(blocks)
	if err != nil {
		return nil, err
	}
	if !sound {
		w.correct(blocks)
	}
	for shard := range w.buf.Shards {
		block := w.blockOf(codeword, shard)
		if s := w.blockSpan(block); !s.empty() {
			e.sums[block] = checksum(blocks[shard][:s.len()])
		}
	}
	e.summed[codeword] = true
	return blocks, nil
}

// undoInCopy takes the open transaction's edits out of a copy of a codeword.
func (w *Writer) undoInCopy(blocks [][]byte, codeword int) {
	before := w.edits.before
	for _, s := range w.spans {
		for shard := s.lo / w.buf.ShardSize; shard*w.buf.ShardSize < s.hi; shard++ {
			edited := w.blockSpan(w.blockOf(codeword, shard)).within(s)
			if !edited.empty() {
				copy(blocks[shard], before[edited.lo-s.lo:][:edited.len()])
			}
		}
		before = before[s.len():]
	}
}

// sumEdited notes the checksums of committed bytes, which start at a block.
func (w *Writer) sumEdited(offset int, committed []byte) {
	sums, blockSize := w.edits.sums, w.buf.Block
	for block := offset >> w.blockBits; len(committed) > 0; block++ {
		n := min(blockSize, len(committed))
		sums[block] = checksum(committed[:n])
		committed = committed[n:]
	}
}

var errOverdrawn = fmt.Errorf("%w: its journal lists more than a transaction may change", ErrCorrupt)

// undoByParity restores the blocks that a dead writer's open transaction announced.
// They are erasures, and the parity that they leave over guards against flips in the rest.
func (w *Writer) undoByParity() error {
	b := w.buf
	if !b.holds(w.tail, w.head) {
		return errOverdrawn
	}
	done := make([]bool, len(w.edits.load))
	for n := w.tail; n != w.head; n++ {
		s := b.entry(b.mem, n)
		s.hi = min(s.hi, s.lo+b.ShardSize) // that reaches every codeword
		for block := s.lo >> w.blockBits; block<<w.blockBits < s.hi; block++ {
			codeword := w.codewordOf(block)
			if done[codeword] {
				continue
			}
			done[codeword] = true
			if err := w.undoCodeword(codeword); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Writer) undoCodeword(codeword int) error {
	b := w.buf
	columns := span{codeword * b.Block, (codeword + 1) * b.Block}
	erased := b.erasedBy(erasures{}, w.tail, w.head, columns)
	if erased.count > b.Parity {
		return errOverdrawn
	}
	blocks := w.loadCodeword(codeword)
	for shard := range b.Shards {
		if erased.has(shard) {
			blocks[shard] = blocks[shard][:0]
		}
	}
	if _, err := b.code.Repair(blocks); err != nil {
		return fmt.Errorf("%w: an unfinished transaction cannot be undone, since the codeword at offset %d is damaged too",
			ErrCorrupt, columns.lo)
	}
	for shard := range b.Shards {
		if erased.has(shard) {
			s := w.blockSpan(w.blockOf(codeword, shard))
			b.mem.Write(b.Data+s.lo, blocks[shard][:s.len()])
		}
	}
	return nil
}
