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
	// wideAffine is four such matrices, for elements of two bytes: from the low byte
	// to the low, high to high, high to low, and low to high.
	wideAffine
	// wideNibbles is eight tables of 16 bytes: for each nibble of an element from the
	// lowest, the low bytes of its products with c, then the high ones.
	wideNibbles
)

const mostWords = 16

func (fm form) words() int {
	switch fm {
	case nibbles, wideAffine:
		return 4
	case wideNibbles:
		return mostWords
	default:
		return 1
	}
}

// entries writes out the elements of f that fit a byte, in order, and ignores the bits of
// an index that lie above the field. In a wide field 256 more follow, for the high byte.
func (fm form) entries(f *Field) []uint64 {
	return fm.entriesOf(f, func(c uint16) uint16 { return c })
}

// entriesOf is entries with the element image(c) in the place of c. The map is linear over GF(2).
func (fm form) entriesOf(f *Field, image func(uint16) uint16) []uint64 {
	words := fm.words()
	all := make([]uint64, ceilDiv(f.bits, 8)*256*words)
	for shift := 0; shift < f.bits; shift += 8 {
		part := all[shift/8*256*words:]
		for b := 1; b < 256; b++ {
			entry, low := part[b*words:][:words], b&-b
			if b == low {
				fm.write(entry, f, image(uint16(b<<shift&f.order)))
				continue
			}
			for w := range entry { // the entry of a sum is the sum of the entries
				entry[w] = part[low*words+w] ^ part[(b^low)*words+w]
			}
		}
	}
	return all
}

// wideEntry sets entry, which has the form's number of words, to that of c in a wide field.
func (f *Field) wideEntry(entry []uint64, c uint16) {
	words := len(entry)
	low, high := f.entries[int(c&0xff)*words:][:words], f.entries[(256+int(c>>8))*words:][:words]
	for w := range entry {
		entry[w] = low[w] ^ high[w]
	}
}

func (fm form) write(entry []uint64, f *Field, c uint16) {
	// times returns a byte of c*x. It ignores the bits of x that lie above the field.
	times := func(x, byteIndex int) uint64 { return uint64(f.Mul(c, uint16(x&f.order))) >> (8 * byteIndex) & 0xff }
	matrix := func(from, to int) (m uint64) {
		for j := range 8 {
			for p := times(1<<(8*from+j), to); p != 0; p &= p - 1 {
				m |= 1 << (8*(7-bits.TrailingZeros64(p)) + j)
			}
		}
		return m
	}
	switch fm {
	case plain:
		entry[0] = uint64(c)
	case affine:
		entry[0] = matrix(0, 0)
	case wideAffine:
		copy(entry, []uint64{matrix(0, 0), matrix(1, 1), matrix(1, 0), matrix(0, 1)})
	case nibbles, wideNibbles:
		width := ceilDiv(f.bits, 8)
		for i := range 8 * len(entry) {
			table, n := i/16, i%16
			entry[i/8] |= times(n<<(table/width*4), table%width) << (i % 8 * 8)
		}
	}
}
