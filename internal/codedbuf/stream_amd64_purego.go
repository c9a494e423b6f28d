//go:build amd64 && purego

package codedbuf

import "sync/atomic"

// maxOrdinary is the most bytes for which copyOrdinary is quicker than Go's copy
// between two fences. Any value would be correct.
const maxOrdinary = 128

// copyOrdinary copies src to the start of dst a word at a time, which never streams.
func copyOrdinary(dst, src []byte) {
	for len(src) >= word {
		*(*[word]byte)(dst) = [word]byte(src)
		dst, src = dst[word:], src[word:]
	}
	for i, b := range src { //nolint:staticcheck // copy makes no promise not to stream
		dst[i] = b
	}
}

// orderStreams orders all earlier stores before all later ones, streaming or not,
// as any locked instruction does.
//
//go:noinline
func orderStreams() {
	var private atomic.Uint32
	private.Add(1)
}
