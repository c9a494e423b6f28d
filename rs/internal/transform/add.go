package transform

import (
	"crypto/subtle"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/engine"
)

// An adder is the memory for one call of Add.
type adder struct {
	ranges  [][]byte // of the parity shards: the blocks that the change reaches
	overlap overlap.Sorter
	scratch scratch
}

var adders = sync.Pool{New: func() any { return new(adder) }}

// release returns a to the pool, holding on to none of the caller's memory.
func (a *adder) release() {
	clear(a.ranges)
	adders.Put(a)
}

// Add implements [engine.Engine]. It rewrites every block of the parity that the range reaches.
func (e *Engine) Add(parity [][]byte, index, offset int, before, after []byte) error {
	if len(parity) == 0 {
		return nil
	}
	size, end := len(parity[0]), offset+len(after)
	lo := offset &^ (blockSize - 1)
	hi := min(wholeBlocks(end), size)

	a := adders.Get().(*adder)
	defer a.release()
	a.ranges = engine.AppendRanges(a.ranges[:0], parity, lo, hi)
	if e.endsInsideSymbol(size) || !a.rangesAreApart(before, after) {
		return errOperands
	}

	for ; lo < hi; lo += maxStrip {
		n := min(maxStrip, hi-lo)
		width := wholeBlocks(n)
		memory := a.scratch.take(3 * width)
		change, changeRoom, parityRoom := memory[:n], memory[width:2*width], memory[2*width:]

		// The change is zero except where the updated range meets this strip.
		start, stop := max(lo, offset), min(lo+n, end)
		clear(change)
		changed := change[start-lo : stop-lo]
		copy(changed, after[start-offset:])
		if len(before) > 0 {
			subtle.XORBytes(changed, changed, before[start-offset:])
		}
		e.addRow(parity, index, lo, n, e.pad(changeRoom, change), parityRoom)
	}
	return nil
}

func (a *adder) rangesAreApart(before, after []byte) bool {
	for _, r := range a.ranges {
		if overlap.Pair(r, before) || overlap.Pair(r, after) {
			return false
		}
	}
	return a.overlap.Apart(a.ranges, nil, len(a.ranges[0]))
}

// addRow adds a data shard's row, which stands for n bytes from lo, to each parity shard.
// A parity shard's weight is 1, so the coefficient is the data shard's weight over their distance.
func (e *Engine) addRow(parity [][]byte, index, lo, n int, row, room []byte) {
	weight, point := e.groupOf(index), e.Point(index)
	for parityPoint, shard := range parity {
		target := shard[lo : lo+n]
		sum := e.pad(room, target)
		e.fft.MulAdd(sum, row, e.field.Div(weight, uint16(point^parityPoint)))
		copy(target, e.trim(sum, n))
	}
}
