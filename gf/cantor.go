package gf

import "fmt"

// A cantorBasis lists a basis of a field, with its elements written as polynomials modulo poly.
// The first is 1, and each later one is a root b of b*b + b = the one before it.
type cantorBasis struct {
	poly     uint32
	elements []uint16
}

// cantorBases are those of Leopard, by Christopher Taylor, by the bits in an element.
var cantorBases = map[int]cantorBasis{
	8: {poly: 0x11d, elements: []uint16{1, 214, 152, 146, 86, 200, 88, 230}},
	16: {poly: 0x1002d, elements: []uint16{
		0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012,
		0x6c98, 0x10d8, 0x6a72, 0xb900, 0xfdb8, 0xfb34, 0xff38, 0x991e,
	}},
}

// NewCantor returns GF(2^8) under 0x11d, or GF(2^16) under 0x1002d, with its elements written in
// the Cantor basis of the Leopard codec: bit i of an element is its coordinate on basis element i.
// Addition is still XOR and 1 is still the unit, but the generator, Exp(1), is not written 2.
// A [Transform] is fastest in this basis.
//
// It returns [ErrKernel] as [New] does.
func NewCantor(bits int) (*Field, error) {
	k, err := chosenKernel()
	if err != nil {
		return nil, err
	}
	return newCantor(bits, k)
}

func newCantor(size int, k *kernel) (*Field, error) {
	basis, ok := cantorBases[size]
	if !ok {
		return nil, fmt.Errorf("%w: a Cantor basis of %d bits, want 8 or 16", ErrField, size)
	}
	f, err := newField(size, basis.poly, k)
	if err != nil {
		return nil, err
	}
	return f.InBasis(basis.elements)
}
