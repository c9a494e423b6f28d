package gf

import (
	"fmt"
	"math/bits"
)

// InBasis returns the same field with its elements written in another basis: bit i of an element is its
// coordinate on basis[i]. The list has an element of f for each bit, they are independent, and the first is 1.
//
// Addition is still XOR and 1 is still the unit. Each element keeps its logarithm, so the generator is Exp(1), however that is written.
// [Field.Poly] stays that of f, though the elements are not written as polynomials modulo it.
func (f *Field) InBasis(basis []uint16) (*Field, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	if len(basis) != f.bits || basis[0] != 1 {
		return nil, fmt.Errorf("%w: the basis %#x, want %d elements of which the first is 1", ErrField, basis, f.bits)
	}
	for i, element := range basis {
		if int(element) > f.order {
			return nil, fmt.Errorf("%w: %#x at place %d of a basis, in GF(2^%d)", ErrElement, element, i, f.bits)
		}
	}
	g := &Field{bits: f.bits, poly: f.poly, order: f.order, log: make([]uint16, len(f.log)), exp: make([]uint16, len(f.exp))}

	// In the order of a Gray code one coordinate changes at a time, so each element takes one addition.
	var element, coordinates uint16
	for i := 1; i <= f.order; i++ {
		changed := bits.TrailingZeros(uint(i))
		element ^= basis[changed]
		coordinates ^= 1 << changed
		if element == 0 {
			return nil, fmt.Errorf("%w: the elements of the basis %#x are not independent", ErrField, basis)
		}
		log := f.log[element]
		g.log[coordinates] = log
		for n := int(log); n < len(g.exp); n += f.order {
			g.exp[n] = coordinates
		}
	}
	g.use(f.kernel)
	return g, nil
}

// combination returns the sum of basis[i] over the bits i of coordinates.
func combination(basis []uint16, coordinates uint16) (sum uint16) {
	for i, element := range basis {
		if coordinates>>i&1 != 0 {
			sum ^= element
		}
	}
	return sum
}
