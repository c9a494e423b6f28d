package errata

import "github.com/evariste/evariste/gf"

// A Packing is the bytes per element in gf's slices: 1, or 2 with the low byte first.
type Packing int

// PackingOf returns the packing of a field.
func PackingOf(f *gf.Field) Packing { return Packing((f.Bits() + 7) / 8) }

// Make returns room for n elements.
func (p Packing) Make(n int) []byte { return make([]byte, n*int(p)) }

// Get returns element i of b.
func (p Packing) Get(b []byte, i int) uint16 {
	if p == 1 {
		return uint16(b[i])
	}
	return uint16(b[2*i]) | uint16(b[2*i+1])<<8
}

// Put sets element i of b.
func (p Packing) Put(b []byte, i int, v uint16) {
	if p == 1 {
		b[i] = byte(v)
	} else {
		b[2*i], b[2*i+1] = byte(v), byte(v>>8)
	}
}

// MostTable is the most elements in a table for gf's kernels. Every code over
// bytes stays below it; a long code over a wide field may have to do without.
const MostTable = 1 << 20

// Points evaluates polynomials at fixed points. It is immutable.
type Points struct {
	field  *gf.Field
	pack   Packing
	x      []uint16
	powers *gf.Vectors // vector j is the points to the power j; nil if too large
}

// NewPoints prepares for polynomials of at most so many terms. It keeps x.
func NewPoints(f *gf.Field, x []uint16, terms int) (p *Points, err error) {
	p = &Points{field: f, pack: PackingOf(f), x: x}
	if terms > MostTable/len(x) {
		return p, nil
	}
	powers := make([][]byte, terms)
	for j := range powers {
		powers[j] = p.pack.Make(len(x))
		for i := range x {
			power := uint16(1)
			if j > 0 {
				power = f.Mul(p.pack.Get(powers[j-1], i), x[i])
			}
			p.pack.Put(powers[j], i, power)
		}
	}
	p.powers, err = f.NewVectors(powers)
	return p, err
}

// everywhereIsCheaper reports whether Eval beats multiplying at n points one by one.
func (p *Points) everywhereIsCheaper(n int) bool {
	const leastPoints, lanes = 5, 32
	return p.pack == 1 && n >= leastPoints && n*lanes >= len(p.x)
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
	for j := len(poly)/int(p.pack) - 1; j >= 0; j-- {
		c := p.pack.Get(poly, j)
		for i, x := range p.x {
			p.pack.Put(values, i, p.field.Mul(p.pack.Get(values, i), x)^c)
		}
	}
}
