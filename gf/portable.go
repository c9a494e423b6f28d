package gf

import (
	"crypto/subtle"
	"encoding/binary"
)

// The portable kernel looks products up. Its loops are small functions that keep
// their sums in memory, because the compiler spills anything larger.

// productTable returns the product of every element of f with every byte.
func productTable(f *Field) *[256][256]byte {
	t := new([256][256]byte)
	for c := 1; c <= f.order; c++ {
		if low := c & -c; c != low {
			subtle.XORBytes(t[c][:], t[low][:], t[c^low][:])
			continue
		}
		for b := range 256 {
			t[c][b] = byte(f.Mul(uint16(c), uint16(b&f.order)))
		}
	}
	return t
}

func mulPortable(f *Field, o op, table []uint64, stride int, dst, src [][]byte, lo, hi int) int {
	if f.products != nil && (hi-lo)*(len(dst)-1) >= packedLeast && len(dst)*len(src) > packedFewest {
		return mulPacked(f.products, o, table, stride, dst, src, lo, hi)
	}
	if f.products != nil && o != opCompare {
		for r, d := range dst {
			mulOneRow(f.products, o, table[r:], stride, d, src, lo, hi)
		}
		return hi
	}
	var room [256]byte
	for ; lo < hi; lo += len(room) {
		sum := room[:min(len(room), hi-lo)]
		for r, d := range dst {
			clear(sum)
			for j := 0; j < len(src); j++ {
				switch c := table[j*stride+r]; {
				case f.products == nil:
					addWide(sum, f, uint16(c), src[j][lo:])
				case j+1 == len(src):
					addOne(sum, &f.products[uint8(c)], src[j][lo:])
				default:
					j++
					addTwo(sum, &f.products[uint8(c)], &f.products[uint8(table[j*stride+r])], src[j-1][lo:], src[j][lo:])
				}
			}
			if settle(o, d[lo:][:len(sum)], sum) < len(sum) {
				return lo
			}
		}
	}
	return hi
}

// mulOneRow sums in the output itself, which saves clearing and copying a sum.
func mulOneRow(products *[256][256]byte, o op, table []uint64, stride int, dst []byte, src [][]byte, lo, hi int) {
	const block = 4 << 10
	factor := func(j int) *[256]byte { return &products[uint8(table[j*stride])] }
	for ; lo < hi; lo += block {
		sum, j := dst[lo:min(lo+block, hi)], 0
		if o != opAdd && len(src) == 1 {
			setTwo(sum, factor(0), &products[0], src[0][lo:], src[0][lo:])
			continue
		}
		if o != opAdd {
			setTwo(sum, factor(0), factor(1), src[0][lo:], src[1][lo:])
			j = 2
		}
		for ; j+1 < len(src); j += 2 {
			addTwo(sum, factor(j), factor(j+1), src[j][lo:], src[j+1][lo:])
		}
		if j < len(src) {
			addOne(sum, factor(j), src[j][lo:])
		}
	}
}

func setTwo(sum []byte, t, u *[256]byte, a, b []byte) {
	i := 0
	for a, b = a[:len(sum)], b[:len(sum)]; i < len(sum)-7; i += 8 {
		s, x, y := (*[8]byte)(sum[i:i+8]), (*[8]byte)(a[i:i+8]), (*[8]byte)(b[i:i+8])
		s[0] = t[x[0]] ^ u[y[0]]
		s[1] = t[x[1]] ^ u[y[1]]
		s[2] = t[x[2]] ^ u[y[2]]
		s[3] = t[x[3]] ^ u[y[3]]
		s[4] = t[x[4]] ^ u[y[4]]
		s[5] = t[x[5]] ^ u[y[5]]
		s[6] = t[x[6]] ^ u[y[6]]
		s[7] = t[x[7]] ^ u[y[7]]
	}
	for ; i < len(sum); i++ {
		sum[i] = t[a[i]] ^ u[b[i]]
	}
}

func addOne(sum []byte, t *[256]byte, a []byte) {
	i := 0
	for a = a[:len(sum)]; i < len(sum)-7; i += 8 {
		s, x := (*[8]byte)(sum[i:i+8]), (*[8]byte)(a[i:i+8])
		s[0] ^= t[x[0]]
		s[1] ^= t[x[1]]
		s[2] ^= t[x[2]]
		s[3] ^= t[x[3]]
		s[4] ^= t[x[4]]
		s[5] ^= t[x[5]]
		s[6] ^= t[x[6]]
		s[7] ^= t[x[7]]
	}
	for ; i < len(sum); i++ {
		sum[i] ^= t[a[i]]
	}
}

func addTwo(sum []byte, t, u *[256]byte, a, b []byte) {
	i := 0
	for a, b = a[:len(sum)], b[:len(sum)]; i < len(sum)-7; i += 8 {
		s, x, y := (*[8]byte)(sum[i:i+8]), (*[8]byte)(a[i:i+8]), (*[8]byte)(b[i:i+8])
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

// addWide is addOne for elements of two bytes.
func addWide(sum []byte, f *Field, c uint16, a []byte) {
	if c == 0 {
		return
	}
	le, scaled, log, mask := binary.LittleEndian, f.exp[f.log[c]:], f.log, uint16(f.order)
	for i := 0; i < len(sum); i += 2 {
		if x := le.Uint16(a[i:]) & mask; x != 0 {
			le.PutUint16(sum[i:], le.Uint16(sum[i:])^scaled[log[x]])
		}
	}
}
