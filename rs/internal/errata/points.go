package errata

import "github.com/evariste/evariste/gf"

// MaxTable is the most elements in a table for gf's kernels. Every code over
// bytes stays below it; a long code over a wide field may have to do without.
const MaxTable = 1 << 20

// Points evaluates polynomials at fixed points. It is immutable.
//
// The values of c[0] + c[1]*x + ... at all points are the sum of c[j] times the
// vector of the points' j-th powers. With a table of those vectors, that is one
// call to a kernel. Without it, Horner's rule takes one product at a time.
type Points struct {
	field   *gf.Field
	packing Packing     // of the field
	x       []uint16    // the points; at least one
	powers  *gf.Vectors // vector j is the points to the power j; nil if that would exceed MaxTable
}

// NewPoints prepares for polynomials of at most so many terms. It keeps x.
func NewPoints(f *gf.Field, x []uint16, terms int) (p *Points, err error) {
	p = &Points{field: f, packing: PackingOf(f), x: x}
	if terms > MaxTable/len(x) {
		return p, nil
	}
	powers := make([][]byte, terms)
	for j := range powers {
		powers[j] = p.packing.Make(len(x))
		for i := range x {
			power := uint16(1)
			if j > 0 {
				lowerPower := p.packing.Get(powers[j-1], i)
				power = f.Mul(lowerPower, x[i])
			}
			p.packing.Put(powers[j], i, power)
		}
	}
	p.powers, err = f.NewVectors(powers)
	return p, err
}

// everywhereIsCheaper reports whether Eval beats multiplying at n points one by one.
func (p *Points) everywhereIsCheaper(n int) bool {
	const (
		minPoints = 5  // fewer do not repay the call to a kernel
		lanes     = 32 // the points that a kernel takes for about the price of one product
	)
	return p.packing == 1 && n >= minPoints && n*lanes >= len(p.x)
}

// Eval sets values to the polynomial's at each point. Both are packed, and the
// polynomial has its constant term first.
func (p *Points) Eval(values, poly []byte) {
	if p.powers != nil {
		if err := p.powers.Combine(values, poly); err != nil {
			panic(err) // the caller sized its scratch for these points
		}
		return
	}
	clear(values)
	degree := p.packing.Len(len(poly)) - 1
	for j := degree; j >= 0; j-- {
		c := p.packing.Get(poly, j)
		for i, x := range p.x {
			value := p.packing.Get(values, i)
			value = p.field.Mul(value, x) ^ c
			p.packing.Put(values, i, value)
		}
	}
}
