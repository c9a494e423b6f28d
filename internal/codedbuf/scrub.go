package codedbuf

import (
	"bytes"
	"fmt"
)

// Scrub repairs flipped bits between transactions, and returns the number of bytes
// that it changed. It goes on past what it cannot repair, and then fails with ErrCorrupt.
//
// It stores only bytes that were wrong, and only their right values, so readers
// need no warning and a crash does no harm.
func (w *Writer) Scrub() (repaired int, err error) {
	b := w.buf
	if err := b.checkSeal(); err != nil {
		return 0, err
	}
	// The padding of the last block counts too, since the FPGA core compares whole blocks.
	padded := ceilDiv(b.Size, b.Block) * b.Block
	// The parts to compare are the three copies, or all the shards.
	count, length := 3, padded
	offset, mend := b.copyAt, majority
	if b.code != nil {
		count, length = b.Shards+b.Parity, b.ShardSize
		offset, mend = b.shardAt, w.correct
	}
	parts := newShards(count, min(length, maxPiece))
	lost := 0
	var room []byte
	for at := 0; at < length; at += maxPiece {
		for i := range parts {
			parts[i] = parts[i][:min(maxPiece, length-at)]
			b.mem.Read(parts[i], offset(i)+at)
		}
		changed, bad := mend(parts)
		lost += bad
		if !changed {
			continue
		}
		for i := range parts {
			for j, old := range b.mem.borrow(offset(i)+at, len(parts[i]), &room) {
				if old != parts[i][j] {
					b.mem.Write(offset(i)+at+j, parts[i][j:j+1])
					repaired++
				}
			}
		}
	}
	if lost > 0 {
		return repaired, fmt.Errorf("%w: %d byte columns are beyond repair", ErrCorrupt, lost)
	}
	return repaired, b.checkSeal()
}

// majority gives each bit of three copies the value that most have. At rest no
// copy is half written, so a vote by the bit is safe, and repairs more.
func majority(copies [][]byte) (changed bool, lost int) {
	a, b, c := copies[0], copies[1], copies[2]
	if bytes.Equal(a, b) && bytes.Equal(a, c) {
		return false, 0
	}
	for i := range a {
		most := a[i]&b[i] | a[i]&c[i] | b[i]&c[i]
		a[i], b[i], c[i] = most, most, most
	}
	return true, 0
}

// correct repairs all columns that can be, and counts the others.
func (w *Writer) correct(shards [][]byte) (changed bool, lost int) {
	corrupt, err := w.buf.code.Repair(shards)
	width := len(shards[0])
	if err == nil {
		return corrupt, 0
	}
	if width == 1 {
		return false, width
	}
	half := make([][]byte, len(shards))
	for _, s := range []span{{0, width / 2}, {width / 2, width}} {
		for i := range half {
			half[i] = shards[i][s.lo:s.hi]
		}
		halfChanged, halfLost := w.correct(half)
		changed = changed || halfChanged
		lost += halfLost
	}
	return changed, lost
}
