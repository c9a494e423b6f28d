//go:build !amd64

package codedbuf

// Here orderStores covers every kind of store, so Go's copy needs nothing more.
const maxOrdinary = maxCopy

func copyOrdinary(dst, src []byte) { copy(dst, src) }
func orderStreams()                {}
