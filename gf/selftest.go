package gf

import (
	"bytes"
	"math/rand/v2"
)

// matchesPortable runs the kernel of f, a field of 8 bits, beside the portable kernel, for every number of outputs
// and every operation, on a length that takes it through its wide and its narrow
// loops, and on an odd and an even number of inputs.
func matchesPortable(f *Field) bool {
	const inputs, size, pitch = 4, 256 + 64 + 7, 384
	k, twin := f.kernel, *f
	twin.use(portable)

	random := rand.NewChaCha8([32]byte{})
	fill := func(n int) [][]byte {
		memory := make([]byte, n*pitch+cacheLine)
		_, _ = random.Read(memory) // it cannot fail
		memory = memory[untilAligned(memory):]
		slices := make([][]byte, n)
		for i := range slices {
			slices[i] = memory[i*pitch:][:size]
		}
		return slices
	}
	src, got, want := fill(inputs), fill(k.maxRows), fill(k.maxRows)
	coefficients := make([]uint16, inputs*k.maxRows)
	for i := range coefficients {
		coefficients[i] = uint16(random.Uint64() & 0xff)
	}

	a, b := panel{field: f}, panel{field: &twin}
	for rows := 1; rows <= k.maxRows; rows++ {
		a.set(rows, inputs, coefficients)
		b.set(rows, inputs, coefficients)
		got, want := got[:rows], want[:rows]
		for i, o := range []op{opStream, opAdd, opStore} {
			a.run(o, got, src[:inputs-i], 0, size)
			b.run(o, want, src[:inputs-i], 0, size)
			for r := range got {
				if !bytes.Equal(got[r], want[r]) {
					return false
				}
			}
		}
		same := f.call(opCompare, a.table, a.stride, got, src[:inputs-2], 0, size) == size
		got[rows-1][size*rows/k.maxRows-1]++
		if !same || f.call(opCompare, a.table, a.stride, got, src[:inputs-2], 0, size) == size {
			return false
		}
	}
	return true
}
