package gf

import (
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

const (
	cacheLine     = 64
	maxCallInputs = 256 // in one kernel call
)

// A packedMatrix is coefficients laid out for a kernel, and the loops that cut a
// product of any size into kernel calls. It checks nothing.
//
// The rows are dealt into groups, each a kernel call, all but the last of equal height. Row r of
// group g has its entry for input j at table[g*groupSize + j*stride + r*words].
//
// A product is cut three ways, from the outside in: the bytes into blocks, the inputs into
// batches, and the rows into their groups. So all groups read a block while it is in the cache.
type packedMatrix struct {
	field     *Field   // its kernel decides the layout
	table     []uint64 // entries in the kernel's format; a view shares them with its matrix
	height    int      // rows in a group, at most the kernel's maxRows; the last group may have fewer
	stride    int      // words from one input's entries to the next's; 0 if all inputs share theirs
	groupSize int      // words from one group to the next; may be 0 if there is one group
	hint      op       // opPrefetch, opLoop or 0; only runLarge sets it, on its own copy
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// untilAligned returns the number of bytes in b before a cache line starts.
func untilAligned(b []byte) int { return int(-overlap.Address(b) % cacheLine) }

// resize gives p a shape, with entries of any content. It keeps the table's memory if they fit.
func (p *packedMatrix) resize(rows, cols int) {
	k := p.field.kernel
	words := k.format.words()
	groups := max(ceilDiv(rows, k.maxRows), 1)
	p.height = ceilDiv(rows, groups)
	p.stride = p.height * words
	p.groupSize = cols * p.stride
	size := groups * p.groupSize
	p.table = slices.Grow(p.table[:0], size)[:size]
}

// set lays out row-major coefficients.
func (p *packedMatrix) set(rows, cols int, coefficients []uint16) {
	p.resize(rows, cols)
	entries, words := p.field.entries, p.field.kernel.format.words()
	for r := range rows {
		table, stride := p.row(r).table, p.stride
		row := coefficients[r*cols:][:cols]
		// Copies of a fixed size are quicker than calls to copy.
		switch {
		case p.field.bits > 8:
			for j, c := range row {
				p.field.entryGF16(table[j*stride:][:words], c)
			}
		case words == 1:
			for j, c := range row {
				table[j*stride] = entries[c]
			}
		default: // formatNibbles
			for j, c := range row {
				*(*[4]uint64)(table[j*stride:]) = [4]uint64(entries[4*int(c):])
			}
		}
	}
}

// row returns a view of one row.
func (p *packedMatrix) row(r int) packedMatrix {
	at := r / p.height * p.groupSize                   // its group
	at += r % p.height * p.field.kernel.format.words() // its place there
	return packedMatrix{field: p.field, table: p.table[at:], height: 1, stride: p.stride}
}

// column returns a view in which every input has the coefficients of column j.
func (p *packedMatrix) column(j int) packedMatrix {
	return packedMatrix{field: p.field, table: p.table[j*p.stride:], height: p.height, groupSize: p.groupSize}
}

const (
	// callTime bounds a kernel call, in nanoseconds at the kernel's nominal speed.
	callTime = 20_000
	// minBlockBytes is the shortest range that is worth a call of its own.
	minBlockBytes = 1 << 10
	// reuseBytes of input are kept in the L2 cache while the groups take turns.
	reuseBytes = 256 << 10
	// memoryInputs is the most inputs that main memory delivers well at once.
	memoryInputs = 32
	// Up to fewRows sums are cheap to revisit, so many inputs are then taken fewInputs at a time.
	// With AVX-512 that pays in any cache, past maxStraightInputs.
	fewRows   = 4
	fewInputs = 12
	// maxStraightInputs is how many inputs AVX-512 takes in straight-line code, for up to fewRows outputs.
	maxStraightInputs = 17
)

// maxFastInputs returns the most inputs that a call reads at full speed, however long they are.
func (k *kernel) maxFastInputs(rows int) int {
	if k.routine == routineAVX512GFNI && rows <= fewRows {
		return maxStraightInputs
	}
	return memoryInputs
}

// maxSingleCall returns the longest range that one call of a kernel should take whole, or 0 if none can.
func (k *kernel) maxSingleCall(rows, cols int) int {
	switch {
	case rows > k.maxRows || cols > maxCallInputs:
		return 0
	case cols > k.maxFastInputs(rows):
		return minBlockBytes
	default:
		return 4 * minBlockBytes
	}
}

// callSize returns how many inputs and how many bytes of each one call should take.
func (k *kernel) callSize(o op, rows, cols, size int) (inputs, bytes int) {
	const (
		maxBlockBytes     = 64 << 10
		maxRevisitedBytes = 4 << 10 // for a block that several calls go over
	)
	inputs = min(cols, maxCallInputs)
	if size <= minBlockBytes {
		return inputs, minBlockBytes
	}

	// A comparison has nowhere to keep partial sums, so it takes all inputs at once.
	batch := k.maxFastInputs(rows)
	if o != opCompare && cols > batch {
		paysInAnyCache := batch == maxStraightInputs
		if paysInAnyCache || exceedsCache(rows+cols, size) {
			if rows <= fewRows {
				batch = fewInputs
			}
			batches := ceilDiv(cols, batch)
			inputs = 2 * ceilDiv(cols, 2*batches) // even, since some kernels take inputs in pairs
		}
	}

	productsPerByte := min(rows, k.maxRows) * inputs
	bytes = min(maxBlockBytes, callTime*k.speed/productsPerByte)
	revisitsInputs := rows > k.maxRows
	revisitsManySums := inputs < cols && rows > fewRows
	if revisitsInputs || revisitsManySums {
		bytes = min(bytes, maxRevisitedBytes, reuseBytes/inputs)
	}
	bytes &^= minBlockBytes - 1
	return inputs, max(bytes, minBlockBytes)
}

// run applies o to bytes lo to hi. It returns hi, unless o is opCompare and
// there is a difference: then it returns the offset of the first.
func (p *packedMatrix) run(o op, dst, src [][]byte, lo, hi int) int {
	k := p.field.kernel
	if hi-lo < k.minBytes || (o == opCompare && len(src) > maxCallInputs) {
		return p.runBuffered(o, dst, src, lo, hi)
	}
	if hi-lo <= k.maxSingleCall(len(dst), len(src)) {
		at := p.call(o, 0, dst, src, lo, hi)
		if at < hi {
			return p.findDifference(dst, src, at, hi)
		}
		return hi
	}
	inputs, bytes := k.callSize(o, len(dst), len(src), len(src[0]))
	for lo < hi {
		end := hi
		if hi-lo >= bytes+maxMinBytes { // what is left must be long enough for a call
			end = lo + bytes
		}
		at := p.runBlock(o, dst, src, inputs, lo, end)
		if at < end {
			return p.findDifference(dst, src, at, end)
		}
		lo = end
	}
	return hi
}

// findDifference returns the offset of the first difference, given what a call returned for it.
func (p *packedMatrix) findDifference(dst, src [][]byte, at, hi int) int {
	if p.field.kernel.isExact() {
		return at
	}
	return p.runBuffered(opCompare, dst, src, at, hi)
}

// runBlock runs every group over one range, taking so many inputs a call. It returns what call does.
func (p *packedMatrix) runBlock(o op, dst, src [][]byte, inputs, lo, hi int) int {
	first := hi
	for j := 0; j < len(src); j += inputs {
		batch := src[j:min(j+inputs, len(src))]
		entry := j * p.stride
		for r := 0; r < len(dst); r += p.height {
			group := dst[r:min(r+p.height, len(dst))]
			at := p.call(o, entry, group, batch, lo, hi)
			first = min(first, at)
			entry += p.groupSize
		}
		o = opAdd // later batches add to the sums of the first
	}
	return first
}

// call applies o to bytes lo to hi of each dst[r], with the product that is the
// sum over j of src[j] times the entry at table[entry + j*stride + r*words].
//
// It returns hi, unless o is opCompare and there is a difference: then it
// returns the offset of the first one, or an earlier offset unless the kernel is exact.
//
// Nothing is checked. There are 1 to maxRows outputs and 1 to maxCallInputs inputs,
// the range is at least minBytes long, and no output overlaps another slice.
func (p *packedMatrix) call(o op, entry int, dst, src [][]byte, lo, hi int) int {
	if p.field.kernel.routine == routinePortable {
		return mulPortable(p.field, o, p.table[entry:], p.stride, dst, src, lo, hi)
	}
	return p.callAssembly(o, entry, dst, src, lo, hi)
}
