package gf

import "crypto/subtle"

// A step is what a butterfly kernel does to two rows a and b, with a factor c. The assembly knows these numbers.
type step int

const (
	stepMul     step = iota // a = c*b
	stepMulAdd              // a += c*b
	stepForward             // a += c*b, then b += a
	stepInverse             // b += a, then a += c*b
	// These take four rows at equal distances through two layers. If the far
	// pairs have factor number n, the near ones have 2n and 2n+2.
	stepForwardTwice
	stepInverseTwice
)

// twice returns the step that does to two layers what stepForward or stepInverse does to one.
func (s step) twice() step {
	if s == stepForward {
		return stepForwardTwice
	}
	return stepInverseTwice
}

const (
	// maxButterflyBytes is the most bytes of a row in a kernel call.
	maxButterflyBytes = 32 << 10
	// leafRows is the size of a transform of two layers.
	leafRows = 4
)

// hasTwoLayerSteps reports whether the kernel has stepForwardTwice, stepInverseTwice and callLeafLayers.
func (k *kernel) hasTwoLayerSteps() bool { return k.vector == 64 }

func (k *kernel) usesGFNI() bool { return k.format == formatAffine || k.format == formatAffineGF16 }

// call applies a step to length bytes of each row of so many groups, the first of which has
// the factor with the given number. If there are several groups, each row lies distance bytes
// after the one before it, and the number grows by 2 from group to group.
//
// Like callAssembly, it checks nothing and is a point of preemption.
//
//go:noinline
func (t *Transform) call(s step, factors *factorTable, a, b []byte, length, distance, groups, number int) {
	f := t.field
	if f.kernel.routine != routinePortable {
		raceButterflies(s, a, b, length, distance, groups)
		butterflyAssembly(f.kernel.routine, &factors.entries[0], &a[0], &b[0], length, groups, number, int(s))
		return
	}
	for g := range groups {
		start := 2 * g * distance
		butterflyPortable(f, s, a[start:][:length], b[start:][:length], portableFactor(f, factors, number+2*g))
	}
}

// callLeafLayers runs the lowest two layers on groups of four rows. It is stepForwardTwice that
// stores to the values, from byte at, or stepInverseTwice that loads from them.
//
//go:noinline
func (t *Transform) callLeafLayers(s step, rows []byte, width int, values [][]byte, at, number int) {
	raceAccess(opStore, [][]byte{rows}, nil, 0, len(values)*width)
	if s == stepForward {
		raceAccess(opStore, values, nil, at, at+width)
	} else {
		raceAccess(opStore, nil, values, at, at+width)
	}
	f := t.field
	leafLayersAssembly(f.kernel.routine, &f.entries[0], &rows[0], width, &values[0], at+width, len(values)/leafRows, number, int(s))
}

// portableFactor looks a factor up in the entries of the portable kernel, which are the elements themselves.
func portableFactor(f *Field, factors *factorTable, number int) uint16 {
	factor := factors.entries[number&0xff]
	if f.bits > 8 {
		factor ^= factors.entries[256+(number>>8)]
	}
	return uint16(factor)
}

// butterflyPortable is the plain twin of the butterfly kernels, for the steps of one layer.
func butterflyPortable(f *Field, s step, a, b []byte, c uint16) {
	if s == stepInverse {
		subtle.XORBytes(b, a, b)
	}
	for at := 0; at < len(a); at += TransformBlock {
		sum := (*[TransformBlock]byte)(a[at:])
		block := [TransformBlock]byte(b[at:]) // a copy, since a may be b
		if s == stepMul {
			clear(sum[:])
		}
		addBlock(sum, f, c, &block)
	}
	if s == stepForward {
		subtle.XORBytes(b, a, b)
	}
}

// addBlock adds c times block to sum.
func addBlock(sum *[TransformBlock]byte, f *Field, c uint16, block *[TransformBlock]byte) {
	if c == 0 {
		return
	}
	if f.products != nil {
		addOne(sum[:], &f.products[uint8(c)], block[:])
		return
	}
	// As arrays, the tables need no bounds checks.
	const half = TransformBlock / 2
	log := (*[1 << 16]uint16)(f.log)
	timesC := (*[1 << 16]uint16)(f.exp[f.log[c]:]) // by the other factor's logarithm
	for i := range half {
		x := uint16(block[i]) | uint16(block[half+i])<<8
		if x != 0 {
			product := timesC[log[x]]
			sum[i] ^= byte(product)
			sum[half+i] ^= byte(product >> 8)
		}
	}
}
