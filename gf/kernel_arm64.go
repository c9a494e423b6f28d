//go:build !purego

package gf

// NEON needs no feature test: Go itself requires it on arm64.
var assemblyKernels = []*kernel{
	{name: "neon", routine: routineNEON, form: nibbles, maxBits: 8, maxRows: 8, minBytes: 16, speed: 32},
}

//go:noescape
func mulNEON(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int

func callAssembly(_ routine, table *uint64, stride int, dst, src [][]byte, lo, hi, o int) int {
	return mulNEON(table, stride, dst, src, lo, hi, o)
}

//go:noescape
func combineNEON(sum *[stripBytes]byte, entries *uint64, strip *byte, coefficients []byte)

func combineAssembly(_ routine, sum *[stripBytes]byte, entries *uint64, strip *byte, coefficients []byte) {
	combineNEON(sum, entries, strip, coefficients)
}
