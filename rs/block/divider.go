package block

import (
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A divider computes parity: the remainder of data * x^(N-K) by the generator, which is
// the product of (x + root) over the code's roots. Data followed by that remainder is a
// multiple of the generator, and so a codeword. This is the systematic encoding of a
// cyclic code (Lin and Costello, "Error Control Coding", on cyclic codes).
//
// Long division takes the data one element at a time, and each step waits for the last.
// But the remainder is linear in the data. So where a table fits, the divider works out
// the parity of a 1 at each position once, and a kernel sums their multiples.
//
// Its polynomials are packed, with the highest power first, as in a word.
type divider struct {
	field     *gf.Field
	packing   errata.Packing // of the field
	generator []byte         // its N-K terms below the leading 1
	// Vector i of unitParities is the parity of data that is 1 at position i and 0
	// elsewhere. It is nil if the table would exceed errata.MaxTable.
	unitParities *gf.Vectors
}

// newDivider returns the divider for k elements of data.
func newDivider(f *gf.Field, roots []uint16, k int) (d divider, err error) {
	d = divider{field: f, packing: errata.PackingOf(f)}
	generator := []uint16{1}
	for _, root := range roots {
		generator = errata.AddRoot(f, generator, root)
	}
	d.generator = d.packing.Make(len(roots))
	for i, c := range generator[1:] {
		d.packing.Put(d.generator, i, c)
	}
	if k > errata.MaxTable/len(roots) {
		return d, nil
	}

	// A 1 at the last position is x^(N-K), whose remainder is the generator's lower
	// terms. A 1 at an earlier position is a 1 at the next, followed by a 0.
	unitParities := make([][]byte, k)
	unitParities[k-1] = d.generator
	for i := k - 2; i >= 0; i-- {
		unitParities[i] = slices.Clone(unitParities[i+1])
		d.shiftIn(unitParities[i], 0)
	}
	d.unitParities, err = f.NewVectors(unitParities)
	return d, err
}

// shiftIn is one step of long division. It turns the remainder for some data into
// that for the same data followed by element.
func (d *divider) shiftIn(remainder []byte, element uint16) {
	quotientTerm := element ^ d.packing.Get(remainder, 0)
	moved := copy(remainder, remainder[d.packing.Size(1):])
	clear(remainder[moved:])
	d.field.MulAddSlice(remainder, d.generator, quotientTerm)
}

// parity sets dst to the parity of K elements. Both are packed.
func (d *divider) parity(dst, data []byte) {
	if d.unitParities != nil {
		if err := d.unitParities.Combine(dst, data); err != nil {
			panic(err) // the caller sized its scratch for this code
		}
		return
	}
	clear(dst)
	for i := range d.packing.Len(len(data)) {
		d.shiftIn(dst, d.packing.Get(data, i))
	}
}

// matrix returns the matrix that gives the parity from k elements of data, in a field of up to 8 bits.
func (d *divider) matrix(k int) (*gf.Matrix, error) {
	checks := len(d.generator)
	coefficients := make([]uint16, checks*k)
	unitParity := slices.Clone(d.generator)
	for i := k - 1; i >= 0; i-- {
		for row, c := range unitParity {
			coefficients[row*k+i] = uint16(c)
		}
		d.shiftIn(unitParity, 0)
	}
	return d.field.NewMatrix(checks, k, coefficients)
}
