package gf

import (
	"math/bits"
	"slices"
	"sync"
	"unsafe"
)

// A stepOp is what a step of a program does. The assembly knows these numbers.
//
// A program runs on one column of the slices at a time. It works on a block of up to 16 rows, which stays in
// registers, and keeps other blocks in slots of scratch memory. So a few small kernels make a transform of any shape.
//
// The registers are two halves. A program's blocks either fill both, or are paired: each half
// then has the whole block, and the second has it one vector further on in the slices.
type stepOp uint32

const (
	doEnd stepOp = iota
	// In these, first and second say where each half's consecutive slices start.
	doRead  // block = inputs
	doWrite // outputs = block; in a comparison it spoils the block
	// In these, they say where each half's factors start in blockTables.factors.
	doInverse // the block's values become coefficients
	doForward // and the reverse
	doDerive  // the block's polynomial becomes its derivative; first has the slopes
	// In these, first is the slot.
	doLoad    // block = slot
	doStore   // slot = block
	doAdd     // block += slot
	doMulAdd  // block += entry * slot
	doMulInto // slot += entry * block
	doScale   // block *= entry
	// These two are followed by a step for each register, of which only one field is used.
	doScaleRows // row *= entry
	doGather    // row = the input at first
	// doScatter is followed by steps of as many bytes as first says. Each sets the output at first to its entry times the row
	// at second in the scratch memory, and has the row's offset in the column for its op. It spoils the block.
	doScatter
)

// An instruction is a step of a program. Its operands count bytes, as the assembly needs them: from the first
// header of the inputs or outputs, from the start of the scratch memory or of a table, and for entry in Field.entries.
type instruction struct {
	op                   stepOp
	first, second, entry uint32
}

const (
	stepBytes   = 16
	maxColumn   = 128 // bytes, in assembly
	sliceHeader = 24  // bytes, on the systems that have assembly
)

// A program is a product by a [cauchyMatrix], as steps.
type program struct {
	field   *Field
	factors []uint64      // of the field's blockTables
	steps   []instruction // the last is doEnd
	pairing int           // from the first half's column to the second's: a vector, or 0 if the blocks are not paired
	// The kernel may keep slot 0 in registers, so doScatter never reads that.
	scratchBytes int
	callBytes    int // the longest range for one call of the kernel
}

// stepShape returns the bytes in a row of the kernel's block, and the number of its rows.
func (k *kernel) stepShape() (width, rows int) {
	if k.lanes == nil {
		return portableColumn, portableRows
	}
	return k.lanes.vector, k.lanes.blockRows
}

var stepScratches = sync.Pool{New: func() any { return new([]byte) }}

// run is packedMatrix.run for opStore, opStream or opCompare, on a range of at least one column unless the kernel is portable.
func (p *program) run(o op, dst, src [][]byte, lo, hi int) int {
	if p.scratchBytes == 0 {
		return p.runCalls(nil, o, dst, src, lo, hi)
	}
	scratch := stepScratches.Get().(*[]byte)
	if len(*scratch) < p.scratchBytes {
		*scratch = alignedBytes(p.scratchBytes)
	}
	at := p.runCalls((*scratch)[:p.scratchBytes], o, dst, src, lo, hi)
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

// runCalls cuts a range into calls of the kernel.
func (p *program) runCalls(scratch []byte, o op, dst, src [][]byte, lo, hi int) int {
	if p.field.kernel.lanes == nil {
		return runStepsPortable(p, scratch, o, dst, src, lo, hi)
	}
	for lo < hi {
		end := hi
		if hi-lo >= p.callBytes+maxColumn { // what is left must be long enough for a call
			end = lo + p.callBytes
		}
		at := p.call(scratch, o, dst, src, lo, end)
		if at < end {
			return at
		}
		lo = end
	}
	return hi
}

// call runs the assembly, which steps back for its last column. Like callAssembly, it checks nothing and is a point of preemption.
//
//go:noinline
func (p *program) call(scratch []byte, o op, dst, src [][]byte, lo, hi int) int {
	raceAccess(o, dst, src, lo, hi)
	compares := 0
	if o == opCompare {
		compares = 1
	}
	var same [2]uint64 // at a difference, a bit for each byte of each half's column that has none
	f := p.field
	words := unsafe.Slice((*uint32)(&p.steps[0].op), len(p.steps)*stepBytes/4)
	column := runStepsAssembly(f.kernel.routine, words, f.entries, p.factors, scratch, dst, src, same[:], lo, hi, p.pairing, compares)
	if column == hi {
		return hi
	}
	first, second := bits.TrailingZeros64(^same[0]), bits.TrailingZeros64(^same[1])
	if first == f.kernel.lanes.vector || second+p.pairing < first {
		return column + p.pairing + second
	}
	return column + first
}
