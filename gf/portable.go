package gf

import (
	"crypto/subtle"
	"encoding/binary"
)

// The portable kernel looks products up. Its loops are small functions that keep
// their sums in memory, because the compiler spills anything larger. They take eight
// bytes a turn as arrays, which need no bounds checks.

// productTable returns the product of every element of f with every byte.
// The row of a sum is the sum of the rows, so only those of single bits take any products.
func productTable(f *Field) *[256][256]byte {
	t := new([256][256]byte)
	for c := 1; c <= f.order; c++ {
		lowestBit := c & -c
		if c != lowestBit {
			subtle.XORBytes(t[c][:], t[lowestBit][:], t[c^lowestBit][:])
			continue
		}
		for b := range 256 {
			t[c][b] = byte(f.Mul(uint16(c), uint16(b&f.order)))
		}
	}
	return t
}

// mulPortable is packedMatrix.call for the portable kernel, with table at the first entry.
func mulPortable(f *Field, o op, table []uint64, stride int, dst, src [][]byte, lo, hi int) int {
	savedLookups := (hi - lo) * (len(dst) - 1)
	if f.products != nil && savedLookups >= minSavedLookups && len(dst)*len(src) >= minWordCoefficients {
		return mulByWords(f.products, o, table, stride, dst, src, lo, hi)
	}
	if f.products != nil && o != opCompare {
		for r, d := range dst {
			mulOneRow(f.products, o, table[r:], stride, d, src, lo, hi)
		}
		return hi
	}

	// Comparisons, and elements of two bytes, are summed on the stack.
	var room [256]byte
	for ; lo < hi; lo += len(room) {
		sum := room[:min(len(room), hi-lo)]
		for r, d := range dst {
			clear(sum)
			for j := 0; j < len(src); j++ {
				c := table[j*stride+r]
				switch {
				case f.products == nil:
					addOneGF16(sum, f, uint16(c), src[j][lo:])
				case j+1 == len(src):
					addOne(sum, &f.products[uint8(c)], src[j][lo:])
				default: // take the next input as well
					j++
					next := table[j*stride+r]
					addTwo(sum, &f.products[uint8(c)], &f.products[uint8(next)], src[j-1][lo:], src[j][lo:])
				}
			}
			at := applyOp(o, d[lo:][:len(sum)], sum)
			if at < len(sum) {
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
		sum := dst[lo:min(lo+block, hi)]
		j := 0 // the next input
		if o != opAdd && len(src) == 1 {
			// The second term is a product with zero.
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

// setTwo sets sum[i] to t[a[i]] + u[b[i]].
func setTwo(sum []byte, t, u *[256]byte, a, b []byte) {
	a, b = a[:len(sum)], b[:len(sum)]
	i := 0
	for ; i < len(sum)-7; i += 8 {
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

// addOne adds t[a[i]] to sum[i].
func addOne(sum []byte, t *[256]byte, a []byte) {
	a = a[:len(sum)]
	i := 0
	for ; i < len(sum)-7; i += 8 {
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

// addTwo adds t[a[i]] + u[b[i]] to sum[i].
func addTwo(sum []byte, t, u *[256]byte, a, b []byte) {
	a, b = a[:len(sum)], b[:len(sum)]
	i := 0
	for ; i < len(sum)-7; i += 8 {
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

// addOneGF16 adds c times a to sum, for elements of two bytes. It multiplies by adding logarithms.
// It is just small enough to be inlined.
func addOneGF16(sum []byte, f *Field, c uint16, a []byte) {
	if c == 0 {
		return
	}
	le := binary.LittleEndian
	timesC := f.exp[f.log[c]:] // by the other factor's logarithm
	log, mask := f.log, uint16(f.order)
	for i := 0; i < len(sum); i += 2 {
		x := le.Uint16(a[i:]) & mask
		if x != 0 {
			le.PutUint16(sum[i:], le.Uint16(sum[i:])^timesC[log[x]])
		}
	}
}
