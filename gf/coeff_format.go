package gf

import "math/bits"

// A coeffFormat is the way that a kernel wants a coefficient c written. The result, a few words, is
// called the entry of c. Multiplying by c is linear over GF(2), so tables and bit matrices serve any polynomial.
type coeffFormat int

const (
	// formatPlain is one word that holds c.
	formatPlain coeffFormat = iota
	// formatAffine is one word, the matrix operand of GF2P8AFFINEQB: bit j of byte 7-i
	// is bit i of c*x^j.
	formatAffine
	// formatNibbles is four little-endian words: c*n for n from 0 to 15, then c*(n<<4). A byte shuffle
	// looks up a whole vector of nibbles in such a table. See Plank, Greenan and Miller,
	// "Screaming Fast Galois Field Arithmetic Using Intel SIMD Instructions", 2013.
	formatNibbles
	// formatAffineGF16 is four bit matrices, for elements of two bytes: from the low byte
	// to the low, high to high, high to low, and low to high.
	formatAffineGF16
	// formatNibblesGF16 is eight tables of 16 bytes: for each nibble of an element from the
	// lowest, the low bytes of its products with c, then the high ones.
	formatNibblesGF16
)

const maxEntryWords = 16

// words returns the length of an entry.
func (format coeffFormat) words() int {
	switch format {
	case formatNibbles, formatAffineGF16:
		return 4
	case formatNibblesGF16:
		return maxEntryWords
	default:
		return 1
	}
}

// entries writes out the elements of f that fit a byte, in order, and ignores the bits of an
// index that lie above the field. If an element takes two bytes, 256 more follow for the high byte.
func (format coeffFormat) entries(f *Field) []uint64 { return format.entriesOf(f, f.Mul) }

// entriesOf is entries for another product of c and x, which is linear over GF(2) in each of them.
//
// The entry of a sum is the sum of the entries, so only those of single bits take any products.
func (format coeffFormat) entriesOf(f *Field, product func(c, x uint16) uint16) []uint64 {
	words := format.words()
	elementBytes := ceilDiv(f.bits, 8)
	all := make([]uint64, elementBytes*256*words)
	for byteIndex := range elementBytes {
		entries := all[byteIndex*256*words:]
		for b := 1; b < 256; b++ {
			entry := entries[b*words:][:words]
			lowestBit := b & -b
			otherBits := b ^ lowestBit
			if otherBits == 0 {
				c := uint16((b << (8 * byteIndex)) & f.order)
				// The bits of x that lie above the field are ignored.
				format.write(entry, elementBytes, func(x int) uint16 { return product(c, uint16(x&f.order)) })
				continue
			}
			for w := range entry {
				entry[w] = entries[lowestBit*words+w] ^ entries[otherBits*words+w]
			}
		}
	}
	return all
}

// entryGF16 sets entry, which has the format's number of words, to that of an element c of two bytes.
func (f *Field) entryGF16(entry []uint64, c uint16) {
	words := len(entry)
	low := f.entries[int(c&0xff)*words:][:words]
	high := f.entries[(256+int(c>>8))*words:][:words]
	for w := range entry {
		entry[w] = low[w] ^ high[w]
	}
}

// write sets entry, which starts as zeros, to that of the constant by which times multiplies.
func (format coeffFormat) write(entry []uint64, elementBytes int, times func(x int) uint16) {
	const low, high = 0, 1 // the bytes of an element
	switch format {
	case formatPlain:
		entry[0] = uint64(times(1))
	case formatAffine:
		entry[0] = bitMatrix(times, low, low)
	case formatAffineGF16:
		entry[0] = bitMatrix(times, low, low)
		entry[1] = bitMatrix(times, high, high)
		entry[2] = bitMatrix(times, high, low)
		entry[3] = bitMatrix(times, low, high)
	case formatNibbles, formatNibblesGF16:
		for i := range 8 * len(entry) {
			table, value := i/16, i%16
			nibble, byteIndex := table/elementBytes, table%elementBytes
			product := byte(times(value<<(4*nibble)) >> (8 * byteIndex))
			entry[i/8] |= uint64(product) << (8 * (i % 8))
		}
	}
}

// bitMatrix returns the matrix that takes byte from of an element to its share in byte to of the product.
func bitMatrix(times func(x int) uint16, from, to int) uint64 {
	var matrix uint64
	for j := range 8 {
		column := byte(times(1<<(8*from+j)) >> (8 * to))
		for column != 0 {
			i := bits.TrailingZeros8(column)
			matrix |= 1 << (8*(7-i) + j)
			column &= column - 1 // clears bit i
		}
	}
	return matrix
}
