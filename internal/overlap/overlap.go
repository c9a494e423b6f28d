// Package overlap finds byte slices that share memory.
//
// It runs on every coding call, so its cost is linear in the number of slices.
package overlap

import (
	"math/bits"
	"unsafe"
)

// Address returns where b starts. Only the difference of two addresses taken
// with no call between them has a meaning, since a stack can move.
func Address(b []byte) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(b)))
}

// Pair reports whether x and y share a byte.
func Pair(x, y []byte) bool {
	a, b := Address(x), Address(y)
	return len(x) > 0 && len(y) > 0 && (a-b < uintptr(len(y)) || b-a < uintptr(len(x)))
}

// Sized reports whether all slices are n bytes long.
func Sized(list [][]byte, n int) bool {
	for ; len(list) > 4; list = list[4:] {
		if (len(list[0])^n)|(len(list[1])^n)|(len(list[2])^n)|(len(list[3])^n) != 0 {
			return false
		}
	}
	for _, s := range list {
		if len(s) != n {
			return false
		}
	}
	return true
}

// Apart reports whether all slices are n bytes long, and no output shares memory
// with another output or with an input. Inputs may overlap each other.
//
// The slices must not be on a stack: callers let them escape.
func Apart(outputs, inputs [][]byte, n int) bool {
	if len(outputs) == 0 || n == 0 {
		return Sized(outputs, n) && Sized(inputs, n)
	}
	// Shards usually lie in ascending order, and then one walk will do.
	size := uintptr(n)
	end := size // so that an output's address less size cannot wrap
	for _, o := range outputs {
		if len(o) != n || Address(o) < end {
			return apartInAnyOrder(outputs, inputs, n)
		}
		end = Address(o) + size
	}
	// Most often the inputs lie before them all, or after.
	before, span := Address(outputs[0])-size+1, end-Address(outputs[0])+size-1
	outside := func(in *[]byte) bool { return len(*in) == n && Address(*in)-before >= span }
	done := 0
	for ; done < len(inputs)-3; done += 4 {
		if in := (*[4][]byte)(inputs[done : done+4]); !outside(&in[0]) || !outside(&in[1]) || !outside(&in[2]) || !outside(&in[3]) {
			break
		}
	}
	for done < len(inputs) && outside(&inputs[done]) {
		done++
	}
	return done == len(inputs) || apartFromGaps(outputs, inputs[done:], n)
}

// apartFromGaps is Apart for outputs that are known to be sound, and in ascending order.
func apartFromGaps(outputs, inputs [][]byte, n int) bool {
	size := uintptr(n)
	// An input may start from low to high, in the gap before outputs[next].
	next, low, high := 0, uintptr(0), Address(outputs[0])-size
	for i, in := range inputs {
		a := Address(in)
		for a > high {
			low, high = Address(outputs[next])+size, ^uintptr(0)
			if next++; next < len(outputs) {
				high = Address(outputs[next]) - size
			}
		}
		if a < low || len(in) != n {
			return apartInAnyOrder(outputs, inputs[i:], n)
		}
	}
	return true
}

func apartInAnyOrder(outputs, inputs [][]byte, n int) bool {
	for len(outputs) > 0 {
		ix := index{size: uintptr(n), shift: uint(bits.Len(uint(n-1))) + 1}
		ix.slices = outputs[:min(len(outputs), indexSlices)]
		outputs = outputs[len(ix.slices):]
		if !ix.build() || !ix.misses(outputs) || !ix.misses(inputs) {
			return false
		}
	}
	return true
}

const indexSlices = 127 // two links each, numbered in a byte

// An index is a hash table of slices by address. Memory is cut into cells of at
// least twice the slices' size, so whatever overlaps a slice starts in one of two
// cells, and the slice is chained under both.
type index struct {
	slices     [][]byte
	size       uintptr
	shift      uint
	head, next [256]uint8 // links: 0 ends a chain, and slice i has 2i+2 and 2i+3
}

func (ix *index) bucket(a uintptr) uint8 {
	return uint8(uint64(a) >> (ix.shift & 63) * 0x9e3779b97f4a7c15 >> 56)
}

// build chains the slices, and reports whether they have the size and are apart.
func (ix *index) build() bool {
	for i, s := range ix.slices {
		a := Address(s)
		if uintptr(len(s)) != ix.size || ix.hits(a) {
			return false
		}
		link, low, high := uint8(2*i+2), ix.bucket(a-ix.size+1), ix.bucket(a+ix.size-1)
		ix.next[link], ix.head[low] = ix.head[low], link
		if high != low {
			ix.next[link+1], ix.head[high] = ix.head[high], link+1
		}
	}
	return true
}

// misses reports whether all of list have the size, and overlap nothing in the index.
func (ix *index) misses(list [][]byte) bool {
	for _, s := range list {
		if uintptr(len(s)) != ix.size || ix.hits(Address(s)) {
			return false
		}
	}
	return true
}

func (ix *index) hits(a uintptr) bool {
	for link := ix.head[ix.bucket(a)]; link != 0; link = ix.next[link] {
		if a-Address(ix.slices[link/2-1])+ix.size-1 < 2*ix.size-1 {
			return true
		}
	}
	return false
}

// Period guesses how the slices lie in a cache, from the first two. It returns the largest power of
// two, up to 4 KiB, that divides their distance. The larger it is, the fewer sets the same bytes of all slices fall in.
func Period(list [][]byte) int {
	const page = 4 << 10
	if len(list) < 2 {
		return 1
	}
	distance := (Address(list[1]) - Address(list[0])) | page
	return int(distance & -distance)
}
