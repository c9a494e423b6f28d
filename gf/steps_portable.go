package gf

import (
	"crypto/subtle"
	"math/bits"
)

const (
	portableColumn = 512 // wide enough to repay the calls of a step
	portableRows   = 8
)

// A portableRunner is the twin of the kernel that runs a program. Its block is the last slot of the scratch memory.
// It takes a range of any length, so the second half of a paired block may be short or empty.
type portableRunner struct {
	*program
	scratch []byte
	blockAt int // in the scratch memory
	op      op

	lo, hi          int // the column
	firstDifference int // in it, or hi
}

func runStepsPortable(p *program, scratch []byte, o op, dst, src [][]byte, lo, hi int) int {
	r := portableRunner{program: p, scratch: scratch, blockAt: len(scratch) - portableRows*portableColumn, op: o}
	for r.lo = lo; r.lo < hi; r.lo = r.hi {
		r.hi = min(r.lo+portableColumn+p.pairing, hi)
		r.firstDifference = r.hi
		for rest := p.steps; rest[0].op != doEnd; {
			rest = r.take(rest, dst, src)
		}
		if r.firstDifference < r.hi {
			return r.firstDifference
		}
	}
	return hi
}

// span returns the bytes of the slices that lie in a row, at an offset in the column.
func (r *portableRunner) span(offset int) (lo, hi int) {
	lo = min(r.lo+offset, r.hi)
	return lo, min(lo+portableColumn, r.hi)
}

func (r *portableRunner) offsetOf(row int) int { return row / (portableRows / 2) * r.pairing }

func (r *portableRunner) rowAt(slot, i int) []byte {
	lo, hi := r.span(r.offsetOf(i))
	return r.scratch[slot+i*portableColumn:][:hi-lo]
}

func (r *portableRunner) row(i int) []byte { return r.rowAt(r.blockAt, i) }

// take runs the first step, and returns the steps after it. An entry of this kernel is its own index.
func (r *portableRunner) take(steps []instruction, dst, src [][]byte) []instruction {
	s, rest := steps[0], steps[1:]
	switch s.op {
	case doInverse, doForward:
		r.transform(s)
	case doDerive:
		r.derive(r.factors[s.first/8:], 0, portableRows)
	case doScaleRows:
		for i, listed := range rest[:portableRows] {
			r.scale(r.row(i), r.row(i), listed.entry/8)
		}
		return rest[portableRows:]
	case doGather:
		for i, listed := range rest[:portableRows] {
			lo, hi := r.span(r.offsetOf(i))
			copy(r.row(i), src[listed.first/sliceHeader][lo:hi])
		}
		return rest[portableRows:]
	case doScatter:
		for _, listed := range rest[:s.first/stepBytes] {
			lo, hi := r.span(int(listed.op))
			row := r.row(0)[:hi-lo]
			r.scale(row, r.scratch[listed.second:], listed.entry/8)
			r.deliver(dst[listed.first/sliceHeader], row, lo)
		}
		return rest[s.first/stepBytes:]
	default:
		for i := range portableRows {
			r.takeRow(s, i, dst, src)
		}
	}
	return rest
}

// takeRow runs a step that treats all rows alike on one.
func (r *portableRunner) takeRow(s instruction, i int, dst, src [][]byte) {
	const half = portableRows / 2
	row, slot, c := r.row(i), int(s.first), s.entry/8
	slice := int([2]uint32{s.first, s.second}[i/half]/sliceHeader) + i%half
	lo, hi := r.span(r.offsetOf(i))
	switch s.op {
	case doRead:
		copy(row, src[slice][lo:hi])
	case doWrite:
		r.deliver(dst[slice], row, lo)
	case doLoad:
		copy(row, r.rowAt(slot, i))
	case doStore:
		copy(r.rowAt(slot, i), row)
	case doAdd:
		r.mulAdd(row, r.rowAt(slot, i), 1)
	case doMulAdd:
		r.mulAdd(row, r.rowAt(slot, i), uint64(c))
	case doMulInto:
		r.mulAdd(r.rowAt(slot, i), row, uint64(c))
	case doScale:
		r.scale(row, row, c)
	default: // take has the others
	}
}

func (r *portableRunner) deliver(output, row []byte, lo int) {
	at := applyOp(r.op, output[lo:lo+len(row)], row)
	if at < len(row) {
		r.firstDifference = min(r.firstDifference, lo+at)
	}
}

func (r *portableRunner) scale(dst, src []byte, c uint32) {
	if c == 0 {
		clear(dst)
		return
	}
	times := &r.field.products[byte(c)]
	for i, b := range src[:len(dst)] {
		dst[i] = times[b]
	}
}

func (r *portableRunner) mulAdd(sum, src []byte, c uint64) {
	switch c {
	case 0:
	case 1:
		subtle.XORBytes(sum, sum, src)
	default:
		addOne(sum, &r.field.products[byte(c)], src)
	}
}

func (r *portableRunner) transform(s instruction) {
	const half = portableRows / 2
	if r.pairing == 0 {
		r.transformRows(s.op, r.factors[s.first/8:], 0, portableRows)
		return
	}
	r.transformRows(s.op, r.factors[s.first/8:], 0, half)
	r.transformRows(s.op, r.factors[s.second/8:], half, half)
}

// transformRows takes so many rows of the block from the first. Their factors are in the order of blockTables.
func (r *portableRunner) transformRows(direction stepOp, factors []uint64, first, rows int) {
	if rows == 1 {
		return
	}
	half := rows / 2
	for i := first; i < first+half && direction == doForward; i++ {
		r.mulAdd(r.row(i), r.row(i+half), factors[rows-2])
		r.mulAdd(r.row(i+half), r.row(i), 1)
	}
	r.transformRows(direction, factors, first, half)
	r.transformRows(direction, factors[half-1:], first+half, half)
	for i := first; i < first+half && direction == doInverse; i++ {
		r.mulAdd(r.row(i+half), r.row(i), 1)
		r.mulAdd(r.row(i), r.row(i+half), factors[rows-2])
	}
}

// derive follows the product rule. The polynomial is low + s[j]*high, and s[j] has a constant slope.
func (r *portableRunner) derive(slopes []uint64, first, rows int) {
	if rows == 1 {
		clear(r.row(first))
		return
	}
	half := rows / 2
	r.derive(slopes, first, half)
	if rows < portableRows || r.pairing == 0 {
		for i := first; i < first+half; i++ {
			r.mulAdd(r.row(i), r.row(i+half), slopes[bits.TrailingZeros(uint(half))])
		}
	}
	r.derive(slopes, first+half, half)
}
