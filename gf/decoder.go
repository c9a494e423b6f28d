package gf

import (
	"fmt"
	"slices"
)

// This file has what the two decoders share.

// maxPoints is the number of elements in the decoders' field.
const maxPoints = 256

// An Erratum is a wrong symbol. Adding Value to it makes it right.
type Erratum struct {
	Position uint16 // the index of its point
	Column   uint16 // 0 in a single word
	Value    byte
}

// checkCode refuses what does not describe a code that a decoder can take.
func (f *Field) checkCode(points, scales []uint16, checks int) error {
	switch {
	case f.kernel == nil:
		return errZeroField
	case f.bits != 8:
		return fmt.Errorf("%w: a decoder of %d bits, want 8", ErrField, f.bits)
	case len(scales) != len(points):
		return fmt.Errorf("%w: %d scales for %d points", ErrShape, len(scales), len(points))
	case checks < 1 || checks >= len(points):
		return fmt.Errorf("%w: %d checks on %d points, want at least 1 and fewer than the points", ErrShape, checks, len(points))
	}
	var seen [maxPoints]bool
	for i, x := range points {
		switch {
		case x >= maxPoints || scales[i] >= maxPoints:
			return fmt.Errorf("%w: the point %#x or the scale %#x at position %d, in GF(2^8)", ErrElement, x, scales[i], i)
		case scales[i] == 0:
			return fmt.Errorf("%w: the scale at position %d is zero", ErrShape, i)
		case seen[x]:
			return fmt.Errorf("%w: positions %d and %d have the same point, %#x", ErrShape, slices.Index(points, x), i, x)
		}
		seen[x] = true
	}
	return nil
}

func capError(maxErrors int) error { return fmt.Errorf("%w: a cap of %d errors", ErrShape, maxErrors) }

// roundUp rounds n up to a multiple of unit, which is a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

// alignedBytes returns n zeros that start at a cache line.
func alignedBytes(n int) []byte {
	memory := make([]byte, n+cacheLine)
	return memory[untilAligned(memory):][:n:n]
}
