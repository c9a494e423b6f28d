package gf

import (
	"fmt"
	"math/bits"
)

// This file works on polynomials over GF(2), before a field has any tables. Bit i is the coefficient of x^i.

// mulModulo returns a times b modulo poly. Both are below its degree.
func mulModulo(a, b, poly uint32) (product uint32) {
	top := uint32(1) << (bits.Len32(poly) - 1)
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a <<= 1
		if a&top != 0 {
			a ^= poly
		}
	}
	return product
}

// lowestFactor returns the lowest polynomial other than 1 that divides poly, or 0 if poly is irreducible.
func lowestFactor(poly uint32) uint32 {
	for factor := uint32(2); 2*(bits.Len32(factor)-1) < bits.Len32(poly); factor++ {
		remainder := poly
		for bits.Len32(remainder) >= bits.Len32(factor) {
			remainder ^= factor << (bits.Len32(remainder) - bits.Len32(factor))
		}
		if remainder == 0 {
			return factor
		}
	}
	return 0
}

// orderOf returns the lowest positive power of a that is 1. The polynomial is irreducible, and a is not zero.
func orderOf(a, poly uint32) int {
	n := 1
	for power := a; power != 1; power = mulModulo(power, a, poly) {
		n++
	}
	return n
}

// generatorError says why the powers of generator are not all the non-zero elements modulo poly, of which there are order.
func generatorError(poly uint32, generator uint16, order int) error {
	factor := lowestFactor(poly)
	if factor != 0 {
		return fmt.Errorf("%w: polynomial %#x is not primitive, nor irreducible: %#x divides it", ErrField, poly, factor)
	}
	lowest := uint32(2)
	for orderOf(lowest, poly) != order {
		lowest++
	}
	if generator == 2 {
		return fmt.Errorf("%w: polynomial %#x is not primitive; it is irreducible, and needs a generator such as %d", ErrField, poly, lowest)
	}
	return fmt.Errorf("%w: under %#x the powers of %d repeat after %d elements of %d; a generator is %d",
		ErrField, poly, generator, orderOf(uint32(generator), poly), order, lowest)
}
