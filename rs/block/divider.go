package block

import (
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A divider computes parity: the remainder of data * x^(N-K) by the generator.
type divider struct {
	field     *gf.Field
	pack      errata.Packing
	generator []byte      // packed, highest power first, without the leading 1
	shares    *gf.Vectors // the parity of a 1 at each data position; nil if too large
}

func newDivider(f *gf.Field, roots []uint16, k int) (d divider, err error) {
	d = divider{field: f, pack: errata.PackingOf(f)}
	product := []uint16{1}
	for _, root := range roots {
		product = append(product, 0)
		for i := len(product) - 1; i > 0; i-- {
			product[i] ^= f.Mul(product[i-1], root)
		}
	}
	d.generator = d.pack.Make(len(roots))
	for i, c := range product[1:] {
		d.pack.Put(d.generator, i, c)
	}
	if k > errata.MostTable/len(roots) {
		return d, nil
	}

	shares := make([][]byte, k)
	shares[k-1] = d.generator
	for i := k - 2; i >= 0; i-- {
		shares[i] = slices.Clone(shares[i+1])
		d.shiftIn(shares[i], 0)
	}
	d.shares, err = f.NewVectors(shares)
	return d, err
}

// shiftIn is one step of long division: it extends the data by one element.
func (d *divider) shiftIn(remainder []byte, element uint16) {
	carry := element ^ d.pack.Get(remainder, 0)
	clear(remainder[copy(remainder, remainder[d.pack:]):])
	d.field.MulAddSlice(remainder, d.generator, carry)
}

// parity sets dst to the parity of K elements. Both are packed.
func (d *divider) parity(dst, data []byte) {
	if d.shares != nil {
		if err := d.shares.Combine(dst, data); err != nil {
			panic(err) // the caller sized its scratch for this code
		}
		return
	}
	clear(dst)
	for i := range len(data) / int(d.pack) {
		d.shiftIn(dst, d.pack.Get(data, i))
	}
}
