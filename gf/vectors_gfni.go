package gf

import (
	"crypto/subtle"
	"encoding/binary"
)

// GFNI can multiply lane by lane. So it takes eight coefficients at once, as they lie
// in memory, where the other kernels look up an entry for each.

// groupVectors is the vectors whose coefficients fill a word.
const groupVectors = 8

// toDiagonals moves the strips into the lane field, and lays them out for combineInLanes.
//
// The strips of a group of vectors become as many diagonals. In each word of diagonal d, byte b is from vector b,
// which is the one that byte b of the coefficients multiplies. It is that vector's byte (b+d) mod 8 in the same word.
func (v *Vectors) toDiagonals() {
	v.lanes = v.field.lanes()
	// A vector of AVX-512 holds two diagonals, which are four apart.
	placeOf := [groupVectors]int{0, 1, 2, 3, 4, 5, 6, 7}
	if v.field.kernel.vector == 2*stripBytes {
		placeOf = [groupVectors]int{0, 2, 4, 6, 1, 3, 5, 7}
	}
	strips, padded := ceilDiv(v.size, stripBytes), roundUp(v.count, groupVectors)
	diagonals := alignedBytes(strips * padded * stripBytes)
	for s := range strips {
		for i := range v.count {
			b := i % groupVectors
			group := diagonals[(s*padded+i-b)*stripBytes:][:groupVectors*stripBytes]
			for at, element := range v.strips[(s*v.count+i)*stripBytes:][:stripBytes] {
				word, d := at&^(groupVectors-1), (at-b)&(groupVectors-1)
				group[placeOf[d]*stripBytes+word+b] = v.lanes.toLanes[element]
			}
		}
	}
	v.strips = diagonals
}

// combineDiagonals is Combine for that layout.
func (v *Vectors) combineDiagonals(dst, coefficients []byte) {
	if len(dst) == stripBytes && len(coefficients) <= maxCombineBytes { // as in RS(255,223), where the copy below would show
		v.lanes.combineInLanes((*[stripBytes]byte)(dst), v.strips, coefficients)
		raceWrite(dst)
		return
	}
	padded := roundUp(v.count, groupVectors)
	for at := 0; at < v.size; at += stripBytes {
		var sum, more [stripBytes]byte
		strips := v.strips[at*padded:]
		v.lanes.combineInLanes(&sum, strips, coefficients[:min(maxCombineBytes, len(coefficients))])
		for i := maxCombineBytes; i < len(coefficients); i += maxCombineBytes {
			end := min(i+maxCombineBytes, len(coefficients))
			v.lanes.combineInLanes(&more, strips[i*stripBytes:], coefficients[i:end])
			subtle.XORBytes(sum[:], sum[:], more[:])
		}
		copy(dst[at:], sum[:])
	}
}

// combineInLanes is combineStrip on diagonals, but it overwrites the sum, and there may be no coefficients.
// The assembly takes whole words of coefficients, and then the rest in a word that is padded with zeros.
//
//go:noinline
func (l *laneField) combineInLanes(sum *[stripBytes]byte, strip, coefficients []byte) {
	raceRead(coefficients)
	n := len(coefficients)
	rest := n % groupVectors
	var last uint64
	if n >= groupVectors {
		last = binary.LittleEndian.Uint64(coefficients[n-groupVectors:]) >> (8 * (groupVectors - rest))
	} else {
		for i, c := range coefficients {
			last |= uint64(c) << (8 * i)
		}
	}
	combineInLanesAssembly(l.field.kernel.routine, sum, &l.maps, &strip[0], coefficients[:n-rest], last)
}
