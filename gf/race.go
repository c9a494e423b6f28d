//go:build race

package gf

import (
	"runtime"
	"unsafe"
)

// raceAccess shows the race detector what an assembly kernel is about to touch.
func raceAccess(o op, dst, src [][]byte, lo, hi int) {
	for _, s := range src {
		runtime.RaceReadRange(unsafe.Pointer(&s[lo]), hi-lo)
	}
	for _, d := range dst {
		if o == opCompare {
			runtime.RaceReadRange(unsafe.Pointer(&d[lo]), hi-lo)
		} else {
			runtime.RaceWriteRange(unsafe.Pointer(&d[lo]), hi-lo)
		}
	}
}

// raceRead does the same for one input.
func raceRead(b []byte) { runtime.RaceReadRange(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }

// raceWrite does the same for one output.
func raceWrite(b []byte) { runtime.RaceWriteRange(unsafe.Pointer(unsafe.SliceData(b)), len(b)) }

// raceButterflies does the same for Transform.call.
func raceButterflies(s step, a, b []byte, length, distance, groups int) {
	written := groups // rows, from a
	switch s {
	case stepMul, stepMulAdd:
		raceRead(b[:length])
	case stepForward, stepInverse:
		written *= 2
	case stepForwardTwice, stepInverseTwice:
		written *= 4
	}
	for row := range written {
		runtime.RaceWriteRange(unsafe.Pointer(&a[row*distance]), length)
	}
}

// raceWriteRows does the same for a range of each row that is marked.
func raceWriteRows(rows [][]byte, marked []bool, offset, length int) {
	for i, row := range rows {
		if marked[i] {
			raceWrite(row[offset:][:length])
		}
	}
}

// raceStrip does the same for transposeStrip.
func raceStrip(dst []byte, dstStride int, src []byte, srcStride, rows int) {
	for r := range rows {
		raceRead(src[r*srcStride:][:stripColumns])
	}
	for c := range stripColumns {
		raceWrite(dst[c*dstStride:][:rows])
	}
}
