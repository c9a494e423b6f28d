// Package overlap finds byte slices that share memory.
//
// It runs on every coding call, so the usual arrangements cost one comparison
// per slice.
package overlap

import (
	"slices"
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

// near reports whether the n > 0 bytes at a and those at b share a byte.
func near(a, b, n uintptr) bool { return a-b+n-1 < 2*n-1 }

// Sized reports whether all slices are n bytes long.
func Sized(list [][]byte, n int) bool {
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
	// The usual case: outputs in ascending order, and no input in their midst.
	size := uintptr(n)
	start, end := Address(outputs[0]), uintptr(0)
	for _, o := range outputs {
		if len(o) != n || Address(o) < end {
			return apartInAnyOrder(outputs, inputs, n)
		}
		end = Address(o) + size
	}
	start -= size - 1
	for i, in := range inputs {
		if len(in) != n || Address(in)-start < end-start {
			return apartInAnyOrder(outputs, inputs[i:], n)
		}
	}
	return true
}

func apartInAnyOrder(outputs, inputs [][]byte, n int) bool {
	if !Sized(outputs, n) || !Sized(inputs, n) {
		return false
	}
	if len(outputs) > fewOutputs {
		return !anySorted(outputs, inputs, uintptr(n))
	}
	return !anyPair(outputs, inputs, uintptr(n))
}

const (
	fewOutputs  = 8   // up to here, comparing all pairs beats sorting
	manyOutputs = 256 // up to here, sorting needs no allocation
)

func anyPair(outputs, inputs [][]byte, size uintptr) bool {
	for i, o := range outputs {
		a := Address(o)
		for _, other := range outputs[:i] {
			if near(a, Address(other), size) {
				return true
			}
		}
		for _, in := range inputs {
			if near(a, Address(in), size) {
				return true
			}
		}
	}
	return false
}

func anySorted(outputs, inputs [][]byte, size uintptr) bool {
	starts := make([]uintptr, 0, manyOutputs)
	for _, o := range outputs {
		starts = append(starts, Address(o))
	}
	slices.Sort(starts)
	for i, a := range starts[1:] {
		if a-starts[i] < size {
			return true
		}
	}
	for _, in := range inputs {
		// Only the last output that starts before the input's end can reach it.
		a, i := Address(in), 0
		for n := len(starts); n > 1; n -= n / 2 {
			if starts[i+n/2] < a+size {
				i += n / 2
			}
		}
		if near(a, starts[i], size) {
			return true
		}
	}
	return false
}
