package gf

import (
	"bytes"
	"crypto/subtle"
)

const (
	bufferBytes  = 64 // of each output in one call; at least maxMinBytes
	bufferInputs = 8  // in one call
)

// runBuffered is run by way of scratch space on the stack. It serves what a kernel
// cannot do in place: a range shorter than its vectors, a comparison over more
// inputs than one call takes, and finding the exact byte that differs, where the kernel does not.
func (p *packedMatrix) runBuffered(o op, dst, src [][]byte, lo, hi int) int {
	var (
		padded [bufferInputs][maxMinBytes]byte
		sums   [maxKernelRows][bufferBytes]byte
		in     [bufferInputs][]byte
		out    [maxKernelRows][]byte
	)
	for r := range p.height {
		out[r] = sums[r][:]
	}
	for ; lo < hi; lo += bufferBytes {
		n := min(bufferBytes, hi-lo)
		width := max(n, p.field.kernel.minBytes) // n, with any padding
		first := hi                              // the first difference so far
		groupEntry := 0
		for r := 0; r < len(dst); r += p.height {
			group := dst[r:min(r+p.height, len(dst))]

			// Compute the group's product in sums.
			batchOp := opStore
			for j := 0; j < len(src); j += bufferInputs {
				batch := src[j:min(j+bufferInputs, len(src))]
				for i, s := range batch {
					in[i] = s[lo:]
					if width > n {
						in[i] = padded[i][:]
						copy(in[i], s[lo:hi])
					}
				}
				p.call(batchOp, groupEntry+j*p.stride, out[:len(group)], in[:len(batch)], 0, width)
				batchOp = opAdd
			}

			for i, d := range group {
				at := applyOp(o, d[lo:lo+n], sums[i][:n])
				if at < n {
					first = min(first, lo+at)
				}
			}
			groupEntry += p.groupSize
		}
		if first < hi {
			return first
		}
	}
	return hi
}

// applyOp applies o to dst with a finished product, and returns as run does.
func applyOp(o op, dst, product []byte) int {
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
