package gf

import "math/bits"

// blockTables are the constants of the additive FFT in a field of 8 bits, as programs need them. See [Transform] for s[j].
type blockTables struct {
	s      [8][maxPoints]byte // s[j] at each point
	slopes [8]byte            // the derivative of s[j], which is a constant

	// factors is entries in the kernel's format. First come the factors of a transform of all 256 points, each layer's after those
	// of the layers within it, so that those of any block lie together. The slopes follow, from slopesAt.
	factors []uint64
}

const slopesAt = maxPoints - 1

// firstFactor returns the index of the first factor of the block that starts at a point.
func firstFactor(point int) int { return point - bits.OnesCount(uint(point)) }

// share returns slope[j] / s[j](x+y), for x and y in two cosets of level j whose numbers have the given sum.
func (t *blockTables) share(f *Field, j, sum int) uint16 {
	return f.Div(uint16(t.slopes[j]), uint16(t.s[j][sum<<j]))
}

func newBlockTables(f *Field) *blockTables {
	t := new(blockTables)
	for x := range maxPoints {
		t.s[0][x] = byte(x)
	}
	t.slopes[0] = 1
	// s[j+1] is s[j] * (s[j] + 1), scaled to be 1 at the point 2^(j+1). The square in that has no slope.
	for j := range 7 {
		unscaled := func(x int) uint16 { return f.Mul(uint16(t.s[j][x]), uint16(t.s[j][x]^1)) }
		scale := unscaled(2 << j)
		for x := range maxPoints {
			t.s[j+1][x] = byte(f.Div(unscaled(x), scale))
		}
		t.slopes[j+1] = byte(f.Div(uint16(t.slopes[j]), scale))
	}

	words := f.kernel.format.words()
	t.factors = make([]uint64, (slopesAt+len(t.slopes))*words)
	put := func(index int, c byte) { copy(t.factors[index*words:][:words], f.entries[int(c)*words:]) }
	for j, slope := range t.slopes {
		rows := 2 << j
		for point := 0; point < maxPoints; point += rows {
			put(firstFactor(point)+rows-2, t.s[j][point])
		}
		put(slopesAt+j, slope)
	}
	return t
}
