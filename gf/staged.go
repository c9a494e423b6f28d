package gf

import (
	"bytes"
	"crypto/subtle"
)

const (
	stageBytes  = 64 // at least mostMinBytes
	stageInputs = 8
)

// staged is run by way of scratch space on the stack. It serves what a kernel
// cannot do in place: a range shorter than its vectors, a comparison over more
// inputs than one call takes, and finding the exact byte that differs.
func (p *panel) staged(o op, dst, src [][]byte, lo, hi int) int {
	var (
		padded [stageInputs][mostMinBytes]byte
		sums   [mostRows][stageBytes]byte
		in     [stageInputs][]byte
		out    [mostRows][]byte
	)
	for r := range p.height {
		out[r] = sums[r][:]
	}
	for ; lo < hi; lo += stageBytes {
		n := min(stageBytes, hi-lo)
		width, first := max(n, p.field.kernel.minBytes), hi
		for r, at := 0, 0; r < len(dst); r, at = r+p.height, at+p.groupSize {
			group := dst[r:min(r+p.height, len(dst))]
			for j, step := 0, opStore; j < len(src); j, step = j+stageInputs, opAdd {
				tile := src[j:min(j+stageInputs, len(src))]
				for i, s := range tile {
					if in[i] = s[lo:]; width > n {
						in[i] = padded[i][:]
						copy(in[i], s[lo:hi])
					}
				}
				p.call(step, at+j*p.stride, out[:len(group)], in[:len(tile)], 0, width)
			}
			for i, d := range group {
				if at := settle(o, d[lo:lo+n], sums[i][:n]); at < n {
					first = min(first, lo+at)
				}
			}
		}
		if first < hi {
			return first
		}
	}
	return hi
}

// settle applies o to dst with a finished product, and returns as run does.
func settle(o op, dst, product []byte) int {
	switch o {
	case opStore, opStream:
		copy(dst, product)
	case opAdd:
		subtle.XORBytes(dst, dst, product)
	case opCompare:
		if bytes.Equal(dst, product) {
			break
		}
		for i, b := range dst {
			if b != product[i] {
				return i
			}
		}
	}
	return len(dst)
}
