package gf

import "encoding/binary"

// A residue is a polynomial modulo POLYVAL's x^128 + x^127 + x^126 + x^121 + 1.
// Bit i of lo is the coefficient of x^i, and hi holds those from x^64.
type residue struct{ lo, hi uint64 }

func loadResidue(b []byte) residue {
	return residue{lo: binary.LittleEndian.Uint64(b), hi: binary.LittleEndian.Uint64(b[8:])}
}

func (a residue) plus(b residue) residue { return residue{lo: a.lo ^ b.lo, hi: a.hi ^ b.hi} }

// timesX shifts by one bit, and replaces an x^128 by the rest of the modulus.
func (a residue) timesX() residue {
	const highTerms = 0xc2 << 56 // x^127 + x^126 + x^121
	carry := a.hi >> 63
	shifted := residue{lo: a.lo << 1, hi: a.hi<<1 | a.lo>>63}
	return shifted.plus(residue{lo: carry, hi: carry * highTerms})
}

// overX64 divides by x^64. Adding lo times the modulus clears the low word, and leaves
//
//	a / x^64 = hi + lo * (x^64 + x^63 + x^62 + x^57)
func (a residue) overX64() residue {
	return residue{
		lo: a.hi ^ a.lo<<63 ^ a.lo<<62 ^ a.lo<<57,
		hi: a.lo ^ a.lo>>1 ^ a.lo>>2 ^ a.lo>>7,
	}
}

// A hashTable multiplies a word by a key. Entry [i][b] is b * x^(8i) * key / x^64.
type hashTable [8][256]residue

func newHashTable(key [HashSize]byte) *hashTable {
	t := new(hashTable)
	term := loadResidue(key[:]).overX64() // the entry of the next single bit
	for i := range t {
		row := &t[i]
		for bit := 1; bit < len(row); bit <<= 1 {
			for b := range bit {
				row[bit+b] = row[b].plus(term)
			}
			term = term.timesX()
		}
	}
	return t
}

// times returns w * key / x^64.
func (t *hashTable) times(w uint64) residue {
	a := t[0][byte(w)].plus(t[1][byte(w>>8)])
	b := t[2][byte(w>>16)].plus(t[3][byte(w>>24)])
	c := t[4][byte(w>>32)].plus(t[5][byte(w>>40)])
	d := t[6][byte(w>>48)].plus(t[7][byte(w>>56)])
	return a.plus(b).plus(c.plus(d))
}

// absorb is the portable twin of Hash.absorb. It is Horner's rule, with each product taken a word at a time:
//
//	(lo + hi*x^64) * key / x^128 = (lo*key/x^64) / x^64 + hi*key/x^64
func (t *hashTable) absorb(sum *[HashSize]byte, blocks []byte) {
	s := loadResidue(sum[:])
	for ; len(blocks) >= HashSize; blocks = blocks[HashSize:] {
		s = s.plus(loadResidue(blocks))
		low := t.times(s.lo).overX64()
		high := t.times(s.hi)
		s = low.plus(high)
	}
	binary.LittleEndian.PutUint64(sum[:], s.lo)
	binary.LittleEndian.PutUint64(sum[8:], s.hi)
}
