package gf

import "math/bits"

// A form is the way that a kernel wants a coefficient c written. Multiplying by
// c is linear over GF(2), so tables and bit matrices serve any polynomial.
type form int

const (
	// plain is one word that holds c.
	plain form = iota
	// affine is one word, the matrix operand of GF2P8AFFINEQB: bit j of byte 7-i
	// is bit i of c*x^j.
	affine
	// nibbles is four little-endian words: c*n for n from 0 to 15, then c*(n<<4).
	nibbles
)

func (fm form) words() int {
	if fm == nibbles {
		return 4
	}
	return 1
}

// entries writes out every element of f, in order. In a narrow field the list
// repeats to 256, so that any byte is an index.
func (fm form) entries(f *Field) []uint64 {
	words := fm.words()
	all := make([]uint64, words<<max(f.bits, 8))
	for c := 1; c <= f.order; c++ {
		entry, low := all[c*words:][:words], c&-c
		if c == low {
			fm.write(entry, f, uint16(c))
			continue
		}
		for w := range entry { // the entry of a sum is the sum of the entries
			entry[w] = all[low*words+w] ^ all[(c^low)*words+w]
		}
	}
	for n := words << f.bits; n < len(all); n *= 2 {
		copy(all[n:], all[:n])
	}
	return all
}

func (fm form) write(entry []uint64, f *Field, c uint16) {
	// times ignores the bits of a byte that lie above the field.
	times := func(b int) uint64 { return uint64(f.Mul(c, uint16(b&f.order))) }
	switch fm {
	case plain:
		entry[0] = uint64(c)
	case affine:
		for j := range 8 {
			for p := times(1 << j); p != 0; p &= p - 1 {
				entry[0] |= 1 << (8*(7-bits.TrailingZeros64(p)) + j)
			}
		}
	case nibbles:
		for n := range 16 {
			entry[n/8] |= times(n) << (n % 8 * 8)
			entry[2+n/8] |= times(n<<4) << (n % 8 * 8)
		}
	}
}
