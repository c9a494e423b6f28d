package gf

import (
	"crypto/subtle"

	"github.com/evariste/evariste/internal/fft"
)

// A step is what a butterfly kernel does to two rows a and b. The assembly knows these numbers.
type step int

const (
	stepMul     step = iota // a = c*b
	stepMulAdd              // a += c*b
	stepForward             // a += c*b, then b += a
	stepInverse             // b += a, then a += c*b
	// These take four rows at equal distances through two layers. The far pairs have
	// the coefficient c, and the near ones 2c and 2c+2.
	stepForwardTwice
	stepInverseTwice
)

// butterflyRun is the most bytes of a row in a kernel call.
const butterflyRun = 32 << 10

// call applies a step to length bytes of each row of so many groups. If there are several,
// all rows lie at the given distance from the last, and c grows by 2 from group to group.
// Like panel.call, it checks nothing and is a point of preemption.
//
//go:noinline
func (t *transform) call(s step, a, b []byte, length, distance, groups, c int) {
	f := t.field
	if f.kernel.routine != routinePortable {
		raceButterflies(s, a, b, length, distance, groups)
		butterflyAssembly(f.kernel.routine, &f.entries[0], &a[0], &b[0], length, groups, c, int(s))
		return
	}
	for g := range groups {
		x, y := a[2*g*distance:][:length], b[2*g*distance:][:length]
		if s == stepInverse {
			subtle.XORBytes(y, x, y)
		}
		for at := 0; at < length; at += fft.BlockSize {
			to, from := (*[fft.BlockSize]byte)(x[at:]), [fft.BlockSize]byte(y[at:])
			if s == stepMul {
				clear(to[:])
			}
			addBlock(to, f, uint16(c+2*g), &from)
		}
		if s == stepForward {
			subtle.XORBytes(y, x, y)
		}
	}
}

// callEdge runs the lowest two layers on groups of four rows, with a kernel that can. It is
// stepForwardTwice that stores to the values, from byte at, or stepInverseTwice that loads from them.
//
//go:noinline
func (t *transform) callEdge(s step, rows []byte, width int, values [][]byte, at, c int) {
	raceAccess(opStore, [][]byte{rows}, nil, 0, len(values)*width)
	if s == stepForward {
		raceAccess(opStore, values, nil, at, at+width)
	} else {
		raceAccess(opStore, nil, values, at, at+width)
	}
	edgeAssembly(t.field.kernel.routine, &t.field.entries[0], &rows[0], width, &values[0], at+width, len(values)/4, c, int(s))
}

func addBlock(sum *[fft.BlockSize]byte, f *Field, c uint16, block *[fft.BlockSize]byte) {
	const half = fft.BlockSize / 2
	switch {
	case c == 0:
	case f.products != nil:
		addOne(sum[:], &f.products[uint8(c)], block[:])
	default:
		scaled, log := (*[1 << 16]uint16)(f.exp[f.log[c]:]), (*[1 << 16]uint16)(f.log)
		for i := range half {
			if x := uint16(block[i]) | uint16(block[half+i])<<8; x != 0 {
				product := scaled[log[x]]
				sum[i] ^= byte(product)
				sum[half+i] ^= byte(product >> 8)
			}
		}
	}
}
