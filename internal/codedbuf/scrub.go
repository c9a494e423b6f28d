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
	if err := w.checkSeal(); err != nil {
		return 0, err
	}
	// The padding of the last block counts too, since the FPGA core compares whole blocks.
	padded := ceilDiv(w.Size, w.Block) * w.Block
	count, length, offset, mend := 3, padded, w.copyAt, majority
	if w.code != nil {
		count, length, offset, mend = w.Shards+w.Parity, w.ShardSize, w.shardAt, w.correct
	}
	parts := newShards(count, min(length, mostPiece))
	lost, room := 0, []byte(nil)
	for at := 0; at < length; at += mostPiece {
		for i := range parts {
			parts[i] = parts[i][:min(mostPiece, length-at)]
			w.mem.Read(parts[i], offset(i)+at)
		}
		changed, bad := mend(parts)
		lost += bad
		for i := 0; i < count && changed; i++ {
			for j, old := range w.mem.borrow(offset(i)+at, len(parts[i]), &room) {
				if old != parts[i][j] {
					w.mem.Write(offset(i)+at+j, parts[i][j:j+1])
					repaired++
				}
			}
		}
	}
	if lost > 0 {
		return repaired, fmt.Errorf("%w: %d byte columns are beyond repair", ErrCorrupt, lost)
	}
	return repaired, w.checkSeal()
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
	corrupt, err := w.code.Repair(shards)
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
		c, l := w.correct(half)
		changed, lost = changed || c, lost+l
	}
	return changed, lost
}
