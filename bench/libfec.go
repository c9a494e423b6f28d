//go:build libfec

package bench

/*
#cgo LDFLAGS: -lfec
#include <string.h>
#include <fec.h>

// The loops are in C, so that libfec does not pay for the cgo call. A null codec
// stands for the routines that libfec has specially for CCSDS.
static void encode_bytes(int times, void *codec, int dual, unsigned char *word) {
	while (times-- > 0) {
		if (codec) encode_rs_char(codec, word, word + 223);
		else if (dual) encode_rs_ccsds(word, word + 223, 0);
		else encode_rs_8(word, word + 223, 0);
	}
}

static int decode_bytes(int times, void *codec, int dual, unsigned char *received, unsigned char *word) {
	int count = 0;
	while (times-- > 0 && count >= 0) {
		memcpy(word, received, 255);
		if (codec) count = decode_rs_char(codec, word, 0, 0);
		else if (dual) count = decode_rs_ccsds(word, 0, 0, 0);
		else count = decode_rs_8(word, 0, 0, 0);
	}
	return count;
}
*/
import "C"

import (
	"unsafe"

	"github.com/evariste/evariste/rs/block"
)

// fecCCSDS is one of libfec's ways to code RS(255,223).
type fecCCSDS struct {
	codec unsafe.Pointer
	dual  C.int
}

// fecCCSDSCodecs returns all of libfec's codecs for the conventional or the dual basis.
func fecCCSDSCodecs(dual bool) []fecCCSDS {
	if dual {
		return []fecCCSDS{{dual: 1}}
	}
	return []fecCCSDS{{}, {codec: C.init_rs_char(8, 0x187, 112, 11, 32, 0)}}
}

func (f fecCCSDS) encode(times int, word []byte) {
	C.encode_bytes(C.int(times), f.codec, f.dual, (*C.uchar)(&word[0]))
}

// decode copies received to word and corrects it. It returns the number of
// corrections, or less than 0.
func (f fecCCSDS) decode(times int, received, word []byte) int {
	return int(C.decode_bytes(C.int(times), f.codec, f.dual, (*C.uchar)(&received[0]), (*C.uchar)(&word[0])))
}

// fecGeneral is libfec's codec for any spec.
type fecGeneral struct {
	codec unsafe.Pointer
	k     int
}

func newFecGeneral(s block.Spec) fecGeneral {
	pad := 1<<s.Bits - 1 - s.N
	codec := C.init_rs_int(C.int(s.Bits), C.int(s.Poly), C.int(s.FirstRoot), C.int(s.RootStep), C.int(s.N-s.K), C.int(pad))
	if codec == nil {
		panic("libfec refused the spec")
	}
	return fecGeneral{codec, s.K}
}

func (f fecGeneral) free() { C.free_rs_int(f.codec) }

// apply runs call on a copy of word in libfec's type, and copies it back.
func apply(word []uint16, call func([]C.uint)) {
	wide := make([]C.uint, len(word))
	for i, s := range word {
		wide[i] = C.uint(s)
	}
	call(wide)
	for i, s := range wide {
		word[i] = uint16(s)
	}
}

func (f fecGeneral) encode(word []uint16) {
	apply(word, func(w []C.uint) { C.encode_rs_int(f.codec, &w[0], &w[f.k]) })
}

func (f fecGeneral) decode(word []uint16, erasures []int) {
	positions := make([]C.int, len(word)) // libfec writes its findings here too
	for i, p := range erasures {
		positions[i] = C.int(p)
	}
	apply(word, func(w []C.uint) { C.decode_rs_int(f.codec, &w[0], &positions[0], C.int(len(erasures))) })
}
