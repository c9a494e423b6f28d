//go:build isal

package bench

/*
#cgo LDFLAGS: -lisal
#include <stdint.h>
#include <isa-l.h>

// Addresses arrive as integers, which spares ISA-L the cost of cgo's pointer checks.
static void encode(int times, int size, int k, int m, unsigned char *tables, uintptr_t *shards) {
	while (times-- > 0)
		ec_encode_data(size, k, m, tables, (unsigned char **)shards, (unsigned char **)shards + k);
}
*/
import "C"

import (
	"fmt"
	"runtime"
	"slices"
	"unsafe"
)

// isalVersion is that of the headers, or "" in a build without ISA-L.
var isalVersion = fmt.Sprintf("%d.%d.%d", C.ISAL_MAJOR_VERSION, C.ISAL_MINOR_VERSION, C.ISAL_PATCH_VERSION)

// isalEncoder returns a function that encodes shards so many times with ISA-L's
// Cauchy matrix. The loop is in C, so ISA-L does not pay for the cgo call.
func isalEncoder(k, m int, shards [][]byte) func(times int) {
	return isalProduct(isalMatrix(k, m)[k*k:], shards[:k], shards[k:])
}

// isalRebuilder is like isalEncoder, and rebuilds the lost data shards from the
// first k others. The matrix is inverted once, beforehand.
func isalRebuilder(k, m int, lost []int, shards [][]byte) func(times int) {
	var survivors, rows []C.uchar
	var src, dst [][]byte
	matrix, inverse := isalMatrix(k, m), make([]C.uchar, k*k)
	for i := 0; len(src) < k; i++ {
		if !slices.Contains(lost, i) {
			survivors, src = append(survivors, matrix[i*k:][:k]...), append(src, shards[i])
		}
	}
	if C.gf_invert_matrix(&survivors[0], &inverse[0], C.int(k)) != 0 {
		panic("ISA-L found a Cauchy matrix singular")
	}
	for _, i := range lost {
		rows, dst = append(rows, inverse[i*k:][:k]...), append(dst, shards[i])
	}
	return isalProduct(rows, src, dst)
}

func isalMatrix(k, m int) []C.uchar {
	matrix := make([]C.uchar, (k+m)*k)
	C.gf_gen_cauchy1_matrix(&matrix[0], C.int(k+m), C.int(k))
	return matrix
}

func isalProduct(matrix []C.uchar, src, dst [][]byte) func(times int) {
	k, m := C.int(len(src)), C.int(len(dst))
	tables := make([]C.uchar, 32*k*m)
	C.ec_init_tables(k, m, &matrix[0], &tables[0])
	shards := slices.Concat(src, dst)
	addresses := make([]C.uintptr_t, len(shards))
	return func(times int) {
		var pins runtime.Pinner
		defer pins.Unpin()
		for i, s := range shards {
			pins.Pin(&s[0])
			addresses[i] = C.uintptr_t(uintptr(unsafe.Pointer(&s[0])))
		}
		C.encode(C.int(times), C.int(len(src[0])), k, m, &tables[0], &addresses[0])
	}
}
