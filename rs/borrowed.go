package rs

import (
	"unsafe"

	"github.com/evariste/evariste/rs/internal/matrix"
)

// A borrowedList is room for a list of shards that the garbage collector does not see. So filling it takes no write
// barriers, and it need not be cleared to let the shards go. On small shards those two cost as much as the arithmetic.
//
// While the list is in use, the slices that it was filled from must stay alive, and their bytes
// must not be on a stack, which can move. Callers let them escape, as package overlap requires too.
type borrowedList [matrix.MaxShards]sliceHeader

// A sliceHeader has the layout of a slice.
type sliceHeader struct {
	address          uintptr
	length, capacity int
}

// set makes *shard entry i of the list.
func (l *borrowedList) set(i uint8, shard *[]byte) { l[i] = *(*sliceHeader)(unsafe.Pointer(shard)) }

// setResized is set with another length, which is within the shard's capacity.
func (l *borrowedList) setResized(i uint8, shard *[]byte, length int) {
	l[i] = sliceHeader{(*sliceHeader)(unsafe.Pointer(shard)).address, length, length}
}

// first returns the first n entries, which must have been set in this call. They are only to be read.
func (l *borrowedList) first(n int) [][]byte {
	return (*[matrix.MaxShards][]byte)(unsafe.Pointer(l))[:n:n]
}
