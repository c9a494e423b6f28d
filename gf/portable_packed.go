package gf

import "encoding/binary"

// With several outputs, the portable kernel packs them into the bytes of a word.
// One lookup then gives an input byte's products with up to eight coefficients.
// Such a table would take 2 KiB for each input of each group, so it is written
// when needed, and not kept in the Matrix.

const (
	// packedLeast is the number of lookups saved that repays writing a table.
	packedLeast = 384
	// Up to packedFewest coefficients do not repay unpacking the sums.
	packedFewest = 6
	// packedBytes of each input are worked through with one writing of its table.
	packedBytes = 2048
)

type packedTable [256]uint64

// fill gives t the products of each byte with the coefficients, the first in the lowest byte.
func (t *packedTable) fill(products *[256][256]byte, coefficients []uint64) {
	var bits [8]uint64
	for r, c := range coefficients {
		for b := range bits {
			bits[b] |= uint64(products[uint8(c)][1<<b]) << (8 * r & 63)
		}
	}
	for b, w := range bits[:3] {
		for i := range 1 << b {
			t[1<<b+i] = t[i] ^ w
		}
	}
	for b := 3; b < 8; b++ {
		for i, w := 0, bits[b]; i < 1<<b; i += 8 {
			from, to := (*[8]uint64)(t[i:]), (*[8]uint64)(t[1<<b+i:])
			to[0], to[1], to[2], to[3] = from[0]^w, from[1]^w, from[2]^w, from[3]^w
			to[4], to[5], to[6], to[7] = from[4]^w, from[5]^w, from[6]^w, from[7]^w
		}
	}
}

func mulPacked(products *[256][256]byte, o op, table []uint64, stride int, dst, src [][]byte, lo, hi int) int {
	var (
		t, u packedTable
		room [packedBytes]uint64
		rows [4][64]byte
	)
	for ; lo < hi; lo += len(room) {
		sum := room[:min(len(room), hi-lo)]
		clear(sum)
		for j := 0; j < len(src); j += 2 {
			t.fill(products, table[j*stride:][:len(dst)])
			if j+1 == len(src) {
				u = packedTable{}
			} else {
				u.fill(products, table[(j+1)*stride:][:len(dst)])
			}
			addPacked(sum, &t, &u, src[j][lo:], src[min(j+1, len(src)-1)][lo:])
		}
		for at := 0; at < len(sum); at += 64 {
			n := min(64, len(sum)-at)
			for r, d := range dst {
				if r%4 == 0 {
					unpack(&rows, (*[64]uint64)(room[at:]), 8*uint(r))
				}
				if settle(o, d[lo+at:][:n], rows[r%4][:n]) < n {
					return lo + at
				}
			}
		}
	}
	return hi
}

func addPacked(sum []uint64, t, u *packedTable, a, b []byte) {
	i := 0
	for a, b = a[:len(sum)], b[:len(sum)]; i < len(sum)-7; i += 8 {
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

// unpack sets rows[r][i] to byte shift/8 + r of words[i], transposing eight words at a time.
func unpack(rows *[4][64]byte, words *[64]uint64, shift uint) {
	const bytes, pairs = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff
	le := binary.LittleEndian
	for i := 0; i < 64; i += 8 {
		w := (*[8]uint64)(words[i:])
		join := func(n int) uint64 { return uint64(uint32(w[n]>>(shift&32))) | w[n+4]>>(shift&32)<<32 }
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
