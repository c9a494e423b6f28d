package gf

import "encoding/binary"

// With several outputs, the portable kernel sums them side by side, in the bytes of a word.
// One lookup then gives an input byte's products with up to eight coefficients.
// Such a table would take 2 KiB for each input of each group, so it is written
// when needed, and not kept in the Matrix.

const (
	// minSavedLookups is the number of lookups saved that repays writing a table.
	minSavedLookups = 384
	// minWordCoefficients is the size of a matrix that repays splitting the words into outputs.
	minWordCoefficients = 7
	// wordBlockBytes of each input are worked through with one writing of its table.
	wordBlockBytes = 2048
)

// A wordTable has a word for each value of an input's byte. Byte r of it is the product for output r.
type wordTable [256]uint64

// fill gives t the products of each byte with the coefficients, the first in the lowest byte.
// Products are linear, so the word of 1<<b + i is that of bit b plus that of i: each bit doubles the table.
func (t *wordTable) fill(products *[256][256]byte, coefficients []uint64) {
	var ofBit [8]uint64
	for r, c := range coefficients {
		shift := (8 * r) & 63 // the mask spares a check of the range
		for b := range ofBit {
			ofBit[b] |= uint64(products[uint8(c)][1<<b]) << shift
		}
	}
	for b, w := range ofBit[:3] {
		for i := range 1 << b {
			t[1<<b+i] = t[i] ^ w
		}
	}
	// The rest is the same, eight words a turn.
	for b := 3; b < 8; b++ {
		w := ofBit[b]
		for i := 0; i < 1<<b; i += 8 {
			from, to := (*[8]uint64)(t[i:]), (*[8]uint64)(t[1<<b+i:])
			to[0] = from[0] ^ w
			to[1] = from[1] ^ w
			to[2] = from[2] ^ w
			to[3] = from[3] ^ w
			to[4] = from[4] ^ w
			to[5] = from[5] ^ w
			to[6] = from[6] ^ w
			to[7] = from[7] ^ w
		}
	}
}

// mulByWords is mulPortable by way of word tables, two inputs at a time.
func mulByWords(products *[256][256]byte, o op, table []uint64, stride int, dst, src [][]byte, lo, hi int) int {
	var (
		t, u wordTable
		room [wordBlockBytes]uint64
		rows [4][64]byte
	)
	for ; lo < hi; lo += len(room) {
		sum := room[:min(len(room), hi-lo)]
		clear(sum)
		for j := 0; j < len(src); j += 2 {
			t.fill(products, table[j*stride:][:len(dst)])
			if j+1 == len(src) {
				u = wordTable{} // an odd input is paired with itself times zero
			} else {
				u.fill(products, table[(j+1)*stride:][:len(dst)])
			}
			second := min(j+1, len(src)-1)
			addTwoWords(sum, &t, &u, src[j][lo:], src[second][lo:])
		}
		for at := 0; at < len(sum); at += 64 {
			n := min(64, len(sum)-at)
			for r, d := range dst {
				if r%4 == 0 {
					splitWords(&rows, (*[64]uint64)(room[at:]), 8*uint(r))
				}
				same := applyOp(o, d[lo+at:][:n], rows[r%4][:n])
				if same < n {
					return lo + at
				}
			}
		}
	}
	return hi
}

// addTwoWords adds t[a[i]] + u[b[i]] to sum[i].
func addTwoWords(sum []uint64, t, u *wordTable, a, b []byte) {
	a, b = a[:len(sum)], b[:len(sum)]
	i := 0
	for ; i < len(sum)-7; i += 8 {
		s, x, y := (*[8]uint64)(sum[i:i+8]), (*[8]byte)(a[i:i+8]), (*[8]byte)(b[i:i+8])
		s[0] ^= t[x[0]] ^ u[y[0]]
		s[1] ^= t[x[1]] ^ u[y[1]]
		s[2] ^= t[x[2]] ^ u[y[2]]
		s[3] ^= t[x[3]] ^ u[y[3]]
		s[4] ^= t[x[4]] ^ u[y[4]]
		s[5] ^= t[x[5]] ^ u[y[5]]
		s[6] ^= t[x[6]] ^ u[y[6]]
		s[7] ^= t[x[7]] ^ u[y[7]]
	}
	for ; i < len(sum); i++ {
		sum[i] ^= t[a[i]] ^ u[b[i]]
	}
}

// splitWords sets rows[r][i] to byte shift/8 + r of words[i], for a shift of 0 or 32.
//
// It takes eight words at a time. The chosen halves of words n and n+4 are joined, which makes two
// matrices of 4 by 4 bytes, side by side. Swapping single bytes and then pairs transposes both.
func splitWords(rows *[4][64]byte, words *[64]uint64, shift uint) {
	const bytes, pairs = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff
	le := binary.LittleEndian
	for i := 0; i < 64; i += 8 {
		w := (*[8]uint64)(words[i:])
		join := func(n int) uint64 {
			low := uint32(w[n] >> (shift & 32))
			high := w[n+4] >> (shift & 32)
			return uint64(low) | high<<32
		}
		a, b := exchange(join(0), join(1), 8, bytes)
		c, d := exchange(join(2), join(3), 8, bytes)
		a, c = exchange(a, c, 16, pairs)
		b, d = exchange(b, d, 16, pairs)
		le.PutUint64(rows[0][i:], a)
		le.PutUint64(rows[1][i:], b)
		le.PutUint64(rows[2][i:], c)
		le.PutUint64(rows[3][i:], d)
	}
}

// exchange swaps the bits of y under mask with those of x under mask<<shift.
func exchange(x, y uint64, shift uint, mask uint64) (uint64, uint64) {
	d := (x>>shift ^ y) & mask
	return x ^ d<<shift, y ^ d
}
