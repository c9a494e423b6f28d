package rs

import (
	"unsafe"

	"github.com/evariste/evariste/internal/overlap"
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

// borrow returns the header of a shard at a length that is within its capacity.
func borrow(shard []byte, length int) sliceHeader {
	return sliceHeader{overlap.Address(shard), length, length}
}

// setPresent lists those of up to 64 shards that are present, from entry first on, and returns a bit for each of the others.
// There must be room for all. This loop is the largest cost of a small rebuild, and is kept out of line to have the registers.
//
//go:noinline
func (l *borrowedList) setPresent(first int, shards [][]byte) (missing uint64) {
	room := unsafe.Pointer(unsafe.SliceData(l[first : first+len(shards)]))
	var offset uintptr
	for i, shard := range shards {
		if len(shard) == 0 {
			missing |= 1 << (i & 63)
			continue
		}
		*(*sliceHeader)(unsafe.Add(room, offset)) = borrow(shard, len(shard))
		offset += unsafe.Sizeof(sliceHeader{})
	}
	return missing
}

// first returns the first n entries, which must have been set in this call. They are only to be read.
func (l *borrowedList) first(n int) [][]byte {
	return (*[matrix.MaxShards][]byte)(unsafe.Pointer(l))[:n:n]
}
