package gf

import (
	"math/bits"
	"slices"
	"sync"
	"unsafe"
)

// A program is a product by a [cauchyMatrix], as steps.
//
// In one pass it takes a line from every slice for each column. That is slow if the slices come from main memory, or
// if those lines share a few sets of the cache. A program in several passes then does better: each pass goes
// along a strip of columns, and touches only a block or two of the slices. Each column of the strip has slots of its own.
type program struct {
	field   *Field
	factors []uint64      // of the field's blockTables
	steps   []instruction // each pass ends with doEnd
	passes  []int         // where each starts
	pairing int           // from the first half's column to the second's: a vector, or 0 if the blocks are not paired

	// slotBytes is the scratch memory for a column. The kernel may keep slot 0 in
	// registers, so doScatter never reads that, and a program in several passes does not use it.
	slotBytes int
	callBytes int // the longest range for one call of the kernel, and so the width of a strip; it is whole columns
	products  int // for each column of elements, not counting those by 0 or 1
}

// copyFrom makes p a copy of another program, in the memory that it has. New memory has room for a somewhat longer one.
func (p *program) copyFrom(other *program) {
	steps, passes := p.steps[:0], p.passes[:0]
	if cap(steps) < len(other.steps) {
		steps = make([]instruction, 0, len(other.steps)*5/4)
	}
	steps = append(steps, other.steps...)
	passes = append(passes, other.passes...)
	*p = *other
	p.steps, p.passes = steps, passes
}

// stepShape returns the bytes in a row of the kernel's block, and the number of its rows.
func (k *kernel) stepShape() (width, rows int) {
	if k.lanes == nil {
		return portableColumn, portableRows
	}
	return k.lanes.vector, k.lanes.blockRows
}

// columnBytes returns the shortest range that the assembly can take.
func (p *program) columnBytes() int {
	width, _ := p.field.kernel.stepShape()
	return width + p.pairing
}

// stride returns the distance between the slots of one column and those of the next.
func (p *program) stride() int {
	if len(p.passes) == 1 {
		return 0
	}
	return p.slotBytes + cacheLine // the extra line keeps the columns out of each other's sets
}

var stepScratches = sync.Pool{New: func() any { return new([]byte) }}

// run is packedMatrix.run for opStore or opCompare, on a range of at least one column unless the kernel is portable.
func (p *program) run(o op, dst, src [][]byte, lo, hi int) int {
	if p.slotBytes == 0 {
		return p.runStrips(nil, o, dst, src, lo, hi)
	}
	size := p.slotBytes
	if len(p.passes) > 1 {
		size = p.stride() * p.callBytes / p.columnBytes()
	}
	scratch := stepScratches.Get().(*[]byte)
	if len(*scratch) < size {
		*scratch = alignedBytes(size)
	}
	at := p.runStrips((*scratch)[:size], o, dst, src, lo, hi)
	stepScratches.Put(scratch)
	return at
}

// runParallel is run over whole slices, on several goroutines.
func (p *program) runParallel(o op, dst, src [][]byte, threads int) int {
	// The copies keep the caller's slice headers off the heap.
	outputs, inputs := slices.Clone(dst), slices.Clone(src)
	size := len(src[0])
	// The kernel cannot take less than a column, so the odd bytes at the end come last, with the column before them.
	lastPiece := size&^(maxColumn-1) - maxColumn
	at := inPieces(threads, 0, lastPiece, func(lo, hi int) int { return p.run(o, outputs, inputs, lo, hi) })
	if at < lastPiece {
		return at
	}
	return p.run(o, dst, src, lastPiece, size)
}

// runStrips cuts a range into calls of the kernel.
func (p *program) runStrips(scratch []byte, o op, dst, src [][]byte, lo, hi int) int {
	if p.field.kernel.lanes == nil {
		return runStepsPortable(p, scratch, o, dst, src, lo, hi)
	}
	if len(p.passes) == 1 && hi-lo <= p.callBytes {
		return p.call(0, scratch, o, dst, src, lo, hi)
	}
	for column := p.columnBytes(); lo < hi; {
		// A strip is whole columns, and the last steps back to be one.
		lo = min(lo, hi-column)
		end := lo + min(p.callBytes, (hi-lo)&^(column-1))
		// After a difference, a pass leaves the later columns' slots unset. What the next ones find there comes later too.
		first := end
		for _, pass := range p.passes {
			first = min(first, p.call(pass, scratch, o, dst, src, lo, end))
		}
		if first < end {
			return first
		}
		lo = end
	}
	return hi
}

// call runs a pass in the assembly, which steps back for its last column. Like callAssembly, it checks nothing and is a point of preemption.
//
//go:noinline
func (p *program) call(pass int, scratch []byte, o op, dst, src [][]byte, lo, hi int) int {
	raceAccess(o, dst, src, lo, hi)
	compares := 0
	if o == opCompare {
		compares = 1
	}
	var same [2]uint64 // at a difference, a bit for each byte of each half's column that has none
	f, steps := p.field, p.steps[pass:]
	words := unsafe.Slice((*uint32)(&steps[0].op), len(steps)*stepBytes/4)
	column := runStepsAssembly(f.kernel.routine, words, f.entries, p.factors, scratch, dst, src, same[:], lo, hi, p.pairing, p.stride(), compares)
	if column == hi {
		return hi
	}
	first, second := bits.TrailingZeros64(^same[0]), bits.TrailingZeros64(^same[1])
	if first == f.kernel.lanes.vector || second+p.pairing < first {
		return column + p.pairing + second
	}
	return column + first
}
