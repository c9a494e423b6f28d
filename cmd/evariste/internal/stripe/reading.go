package stripe

import (
	"bytes"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// A Reading is what one place in one file holds of a shard's frame.
type Reading struct {
	Frame  []byte
	Size   int              // of the block, with which the frame starts
	Offset int64            // of the frame in its file
	Gaps   []shardfile.Span // of the frame: what could not be read
}

// A reading is a Reading, prepared for the solver.
type reading struct {
	block, trailer []byte
	offset         int64
	gaps           []shardfile.Span
	blanks         []shardfile.Span // runs of one byte that storage shows where nothing was written
	blankSectors   []shardfile.Span // the parts of those that fill whole sectors of the file
}

// A shard is all that is known of one block of the stripe.
type shard struct {
	readings     []reading
	preferred    int    // the reading that has fitted best so far
	block        []byte // nil until it is trusted: right, as far as its checksum can tell
	provisional  bool   // it was found among so many variants that it may match by chance
	soundTrailer []byte // of a reading that matched its own checksum, if any did
}

func (sh *shard) load(framer *shardfile.Framer, stripe int64, readings []Reading) {
	*sh = shard{readings: sh.readings[:0]}
	for _, r := range readings {
		block, trailer := r.Frame[:r.Size], r.Frame[r.Size:]
		sh.readings = append(sh.readings, reading{block: block, trailer: trailer, offset: r.Offset, gaps: r.Gaps})
		if !sh.trusted() && framer.Sound(stripe, block, trailer) {
			sh.block = block
			sh.soundTrailer = trailer
		}
	}
	if sh.trusted() {
		return
	}
	for i, r := range readings {
		sh.readings[i].findBlanks(r.Frame)
	}
}

func (sh *shard) trusted() bool { return sh.block != nil }

// trust takes a block for right. It keeps it in a reading, which is of no more use, to save memory.
func (sh *shard) trust(block []byte) {
	sh.block = sh.readings[0].block
	copy(sh.block, block)
}

func (sh *shard) trustProvisionally(block []byte) {
	sh.trust(block)
	sh.provisional = true
}

// vouchesFor reports whether a block matches the checksum of any reading.
func (sh *shard) vouchesFor(framer *shardfile.Framer, stripe int64, block []byte) bool {
	return slices.ContainsFunc(sh.readings, func(r reading) bool { return framer.Sound(stripe, block, r.trailer) })
}

// disputed reports whether two readings hold some columns, and differ there.
func (sh *shard) disputed(lo, hi int) bool {
	var first []byte
	for _, r := range sh.readings {
		switch {
		case touches(r.gaps, lo, hi):
		case first == nil:
			first = r.block[lo:hi]
		case !bytes.Equal(first, r.block[lo:hi]):
			return true
		}
	}
	return false
}

const (
	sectorSize = 512
	minBlank   = 16 // a shorter run counts only at an end of the frame, where it may be part of a longer one
)

// findBlanks notes the runs of zeros, and of the 0xff of erased flash.
func (r *reading) findBlanks(frame []byte) {
	for from, to := 0, 0; from < len(frame); from = to {
		fill := frame[from]
		to = from + 1
		if fill != 0 && fill != 0xff {
			continue
		}
		for to < len(frame) && frame[to] == fill {
			to++
		}
		if to-from >= minBlank || from == 0 || to == len(frame) {
			r.addBlank(int64(from), int64(to), int64(len(frame)))
		}
	}
}

func (r *reading) addBlank(from, to, frameSize int64) {
	r.blanks = append(r.blanks, shardfile.Span{From: from, To: to})
	if from > 0 {
		from += -(r.offset + from) & (sectorSize - 1)
	}
	if to < frameSize {
		to -= (r.offset + to) & (sectorSize - 1)
	}
	for from < to { // one span for each, since real zeros may lie next to a lost sector
		end := min(to, from+sectorSize-(r.offset+from)&(sectorSize-1))
		r.blankSectors = append(r.blankSectors, shardfile.Span{From: from, To: end})
		from = end
	}
}

// touches reports whether any of the spans, which ascend, overlaps the columns from lo up to hi.
func touches(spans []shardfile.Span, lo, hi int) bool {
	at, _ := slices.BinarySearchFunc(spans, int64(lo), func(s shardfile.Span, column int64) int {
		if s.To <= column {
			return -1
		}
		return 1
	})
	return at < len(spans) && spans[at].From < int64(hi)
}
