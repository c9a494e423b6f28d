package gf

import (
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

const (
	cacheLine  = 64
	mostInputs = 256 // in one kernel call
)

// A panel is coefficients laid out for a kernel, and the loops that cut a
// product of any size into kernel calls. It checks nothing.
//
// The rows are dealt into groups of equal height, each a kernel call. Row r of
// group g has its entry for input j at table[g*groupSize + j*stride + r*words].
type panel struct {
	field     *Field
	table     []uint64
	height    int
	stride    int
	groupSize int
	hint      op // opPrefetch, opLoop or 0
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// untilAligned returns the number of bytes in b before a cache line starts.
func untilAligned(b []byte) int { return int(-overlap.Address(b) % cacheLine) }

// set lays out row-major coefficients, in the table's memory if they fit.
func (p *panel) set(rows, cols int, coefficients []uint16) {
	k, entries := p.field.kernel, p.field.entries
	words := k.form.words()
	groups := max(ceilDiv(rows, k.maxRows), 1)
	p.height = ceilDiv(rows, groups)
	p.stride = p.height * words
	p.groupSize = cols * p.stride
	p.table = slices.Grow(p.table[:0], groups*p.groupSize)[:groups*p.groupSize]

	for r := range rows {
		table, at, stride := p.row(r).table, 0, p.stride
		if p.field.bits > 8 {
			for j, c := range coefficients[r*cols:][:cols] {
				p.field.wideEntry(table[j*stride:][:words], c)
			}
			continue
		}
		for _, c := range coefficients[r*cols:][:cols] {
			if words == 1 {
				table[at] = entries[c]
			} else {
				*(*[4]uint64)(table[at:]) = [4]uint64(entries[4*int(c):])
			}
			at += stride
		}
	}
}

// row returns a view of one row.
func (p *panel) row(r int) panel {
	at := r/p.height*p.groupSize + r%p.height*p.field.kernel.form.words()
	return panel{field: p.field, table: p.table[at:], height: 1, stride: p.stride}
}

// column returns a view in which every input has the coefficients of column j.
func (p *panel) column(j int) panel {
	return panel{field: p.field, table: p.table[j*p.stride:], height: p.height, groupSize: p.groupSize}
}

const (
	// callTime bounds a kernel call, in nanoseconds at the kernel's nominal speed.
	callTime = 20_000
	// leastBlock is the shortest range that is worth a call of its own.
	leastBlock = 1 << 10
	// reuseBytes of input are kept in the L2 cache while the groups take turns.
	reuseBytes = 256 << 10
	// memoryInputs is the most inputs that main memory delivers well at once.
	memoryInputs = 32
	// Up to fewRows sums are cheap to revisit, so many inputs are then taken fewInputs at a time.
	// With AVX-512 that pays in any cache, past the inputs for which its loop is unrolled.
	fewRows, fewInputs, unrolledInputs = 4, 12, 17
)

// nearInputs returns the most inputs that a call reads at full speed, however long they are.
func (k *kernel) nearInputs(rows int) int {
	if k.routine == routineAVX512GFNI && rows <= fewRows {
		return unrolledInputs
	}
	return memoryInputs
}

// uncut returns the longest range that one call of a kernel should take whole, or 0 if none can.
func (k *kernel) uncut(rows, cols int) int {
	switch {
	case rows > k.maxRows || cols > mostInputs:
		return 0
	case cols > k.nearInputs(rows):
		return leastBlock
	default:
		return 4 * leastBlock
	}
}

// cut returns how many inputs and how many bytes of each one call should take.
func (k *kernel) cut(o op, rows, cols, size int) (inputs, bytes int) {
	inputs = min(cols, mostInputs)
	if size <= leastBlock {
		return inputs, leastBlock
	}
	if near := k.nearInputs(rows); o != opCompare && cols > near && (near == unrolledInputs || exceedsCache(rows+cols, size)) {
		if rows <= fewRows {
			near = fewInputs
		}
		inputs = ceilDiv(cols, 2*ceilDiv(cols, near)) * 2
	}
	bytes = min(64<<10, callTime*k.speed/(min(rows, k.maxRows)*inputs))
	if rows > k.maxRows || inputs < cols && rows > fewRows {
		bytes = min(bytes, 4<<10, reuseBytes/inputs)
	}
	return inputs, max(bytes&^(leastBlock-1), leastBlock)
}

// run applies o to bytes lo to hi. It returns hi, unless o is opCompare and
// there is a difference: then it returns the offset of the first.
func (p *panel) run(o op, dst, src [][]byte, lo, hi int) int {
	k := p.field.kernel
	if hi-lo < k.minBytes || o == opCompare && len(src) > mostInputs {
		return p.staged(o, dst, src, lo, hi)
	}
	if hi-lo <= k.uncut(len(dst), len(src)) {
		if at := p.call(o, 0, dst, src, lo, hi); at < hi {
			return p.staged(o, dst, src, at, hi)
		}
		return hi
	}
	inputs, bytes := k.cut(o, len(dst), len(src), len(src[0]))
	for lo < hi {
		end := hi
		if hi-lo >= bytes+mostMinBytes {
			end = lo + bytes
		}
		if at := p.block(o, dst, src, inputs, lo, end); at < end {
			return p.staged(o, dst, src, at, end)
		}
		lo = end
	}
	return hi
}

// block runs every group over one range, taking so many inputs a call.
func (p *panel) block(o op, dst, src [][]byte, inputs, lo, hi int) int {
	first := hi
	for j := 0; j < len(src); j, o = j+inputs, opAdd {
		in, at := src[j:min(j+inputs, len(src))], j*p.stride
		for r := 0; r < len(dst); r, at = r+p.height, at+p.groupSize {
			first = min(first, p.call(o, at, dst[r:min(r+p.height, len(dst))], in, lo, hi))
		}
	}
	return first
}

// call applies o to bytes lo to hi of each dst[r], with the product that is the
// sum over j of src[j] times the entry at table[at + j*stride + r*words].
//
// It returns hi, unless o is opCompare and there is a difference: then it
// returns an offset at or before the first one.
//
// Nothing is checked. There are 1 to maxRows outputs and 1 to mostInputs inputs,
// the range is at least minBytes long, and no output overlaps another slice.
func (p *panel) call(o op, at int, dst, src [][]byte, lo, hi int) int {
	if p.field.kernel.routine == routinePortable {
		return mulPortable(p.field, o, p.table[at:], p.stride, dst, src, lo, hi)
	}
	return p.callAssembly(o, at, dst, src, lo, hi)
}
