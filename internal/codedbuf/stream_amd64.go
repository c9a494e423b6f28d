//go:build !purego

package codedbuf

// maxOrdinary is the most bytes for which copyOrdinary is quicker than Go's copy
// between two fences. Any value would be correct.
const maxOrdinary = 256

// copyOrdinary copies src to the start of dst with stores that never stream. The
// two must not overlap, and dst must be long enough.
//
//go:noescape
func copyOrdinary(dst, src []byte)

// orderStreams orders all earlier stores before all later ones, streaming or not.
func orderStreams()
