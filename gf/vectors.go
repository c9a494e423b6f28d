package gf

import (
	"encoding/binary"
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
)

const (
	// A vector is cut into strips of stripBytes, the last padded with zeros. One strip of the
	// sum stays in registers while all coefficients go by. The assembly knows this number.
	stripBytes = 32
	// maxCombineBytes is the most bytes of coefficients in a kernel call.
	maxCombineBytes = 4096
)

// Vectors is a fixed list of vectors, prepared for summing with coefficients that
// change from call to call. That is the work of encoding one short codeword, or of
// evaluating a polynomial at fixed points. It is safe for concurrent use.
type Vectors struct {
	field  *Field // nil only in zero Vectors
	count  int    // of vectors, at least 1
	size   int    // of each, in bytes
	strips []byte // the first strip of each vector, then the second, and so on
	// If an element takes two bytes, each vector's strips lie together instead, and these are their slices.
	whole [][]byte
	// With GFNI and 8 bits, the strips are in this field, and laid out as toDiagonals says.
	lanes *laneField
}

// NewVectors prepares a copy of at least one vector, all of one length.
func (f *Field) NewVectors(vectors [][]byte) (*Vectors, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	if len(vectors) == 0 {
		return nil, fmt.Errorf("%w: no vectors", ErrShape)
	}
	v := &Vectors{field: f, count: len(vectors), size: len(vectors[0])}
	if f.splitsElement(v.size) {
		return nil, splitElementError(v.size)
	}
	pitch := ceilDiv(v.size, stripBytes) * stripBytes
	v.strips = make([]byte, pitch*v.count)
	for i, vector := range vectors {
		if len(vector) != v.size {
			return nil, fmt.Errorf("%w: vector %d has %d bytes and vector 0 has %d", ErrLength, i, len(vector), v.size)
		}
		if f.bits > 8 {
			v.whole = append(v.whole, v.strips[i*pitch:][:pitch])
			copy(v.whole[i], vector)
			continue
		}
		for at := 0; at < v.size; at += stripBytes {
			copy(v.strips[at*v.count+i*stripBytes:][:stripBytes], vector[at:])
		}
	}
	if f.bits == 8 && f.kernel.format == formatAffine {
		v.toDiagonals()
	}
	return v, nil
}

// Combine sets dst, which has the length of a vector, to the sum over i of
// element i of coefficients times vector i. There may be fewer coefficients than
// vectors. The two slices must not overlap.
func (v *Vectors) Combine(dst, coefficients []byte) error {
	if v.field == nil {
		return errZeroVectors
	}
	f := v.field
	elementBytes := 1
	if f.bits > 8 {
		elementBytes = 2
	}
	switch {
	case len(dst) != v.size:
		return fmt.Errorf("%w: dst has %d bytes and a vector has %d", ErrLength, len(dst), v.size)
	case f.splitsElement(len(coefficients)):
		return splitElementError(len(coefficients))
	case len(coefficients) > v.count*elementBytes:
		return fmt.Errorf("%w: %d coefficients for %d vectors", ErrShape, len(coefficients)/elementBytes, v.count)
	case overlap.Pair(dst, coefficients):
		return fmt.Errorf("%w: dst and the coefficients", ErrOverlap)
	case f.bits > 8:
		v.combineGF16(dst, coefficients)
		return nil
	case v.lanes != nil:
		v.combineDiagonals(dst, coefficients)
		return nil
	}
	for at := 0; at < v.size; at += stripBytes {
		var sum [stripBytes]byte
		strips := v.strips[at*v.count:]
		n := min(stripBytes, v.size-at)
		for i := 0; i < len(coefficients); i += maxCombineBytes {
			end := min(i+maxCombineBytes, len(coefficients))
			f.combineStrip(&sum, n, strips[i*stripBytes:], coefficients[i:end])
		}
		copy(dst[at:], sum[:n])
	}
	return nil
}

// combineStrip adds to sum each of the coefficients, at least one, times the next
// stripBytes of strip. Only the first n bytes of sum are needed. Like callAssembly, it
// checks nothing and is a point of preemption.
//
//go:noinline
func (f *Field) combineStrip(sum *[stripBytes]byte, n int, strip, coefficients []byte) {
	if f.kernel.routine != routinePortable {
		raceRead(coefficients)
		combineAssembly(f.kernel.routine, sum, &f.entries[0], &strip[0], coefficients)
		return
	}
	for i, c := range coefficients {
		addOne(sum[:n], &f.products[c&byte(f.order)], strip[i*stripBytes:])
	}
}

// combineGF16 multiplies by the coefficients as a matrix of one row, a batch at a time.
func (v *Vectors) combineGF16(dst, coefficients []byte) {
	const batch = memoryInputs
	var (
		table [batch * maxEntryWords]uint64
		short [stripBytes]byte
	)
	if len(dst) == 0 {
		return
	}
	f := v.field
	sum := dst
	if len(dst) < f.kernel.minBytes {
		sum = short[:f.kernel.minBytes] // the vectors are padded that far
	}
	clear(sum)
	p := packedMatrix{field: f, table: table[:], height: 1, stride: f.kernel.format.words()}
	count := len(coefficients) / 2
	for i := 0; i < count; i += batch {
		src := v.whole[i:min(i+batch, count)]
		for j := range src {
			c := binary.LittleEndian.Uint16(coefficients[2*(i+j):])
			f.entryGF16(table[j*p.stride:][:p.stride], c)
		}
		p.run(opAdd, [][]byte{sum}, src, 0, len(sum))
	}
	copy(dst, sum)
}
