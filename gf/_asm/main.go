// Command _asm writes the assembly kernels of package gf.
//
// A matrix kernel has the contract of gf's packedMatrix.call. It walks the byte range
// one column of vectors at a time, and for each column it loops over the inputs
// while the sums for all outputs stay in registers.
//
// The sums that a loop keeps in registers are its tile: so many outputs, or rows, by so
// many vectors. One loop serves a range of row counts. It has code for each row in turn,
// with an exit after each that can be the last. The exits predict perfectly, so one
// loop does the work of several specialised functions.
//
// Unrolled tiles, of several vectors a row, take most of a range, and a tail tile takes
// what is left. A name with GF16 in it is for elements of two bytes.
//
// Package lanes writes the kernels that decode errors.
//
// A hash kernel has the contract of gf's hashCall. It takes a batch of n blocks
// at a time, and with h[i] for the i-th power of the key it computes
//
//	sum = ((sum + block[0])*h[n] + block[1]*h[n-1] + ... + block[n-1]*h[1]) / x^128
//
// The products are added up unreduced, as low + middle*x^64 + high*x^128. The
// first comes last, since it alone has to wait for the batch before. Two divisions
// by x^64, each as in gf's residue.overX64, then reduce the total:
//
//	sum = (low/x^64 + middle)/x^64 + high
package main

import (
	"flag"
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"

	"github.com/evariste/evariste/gf/_asm/lanes"
)

// The operations, as numbered by gf's type op.
const (
	opStore = iota
	opStream
	opAdd
	opCompare

	// Hints, added to one of those.
	opPrefetch = 1 << 8
	opLoop     = 1 << 9
)

// The steps, as numbered by gf's type step.
const (
	stepMul = iota
	stepMulAdd
	stepForward
	stepInverse
	stepForwardTwice
	stepInverseTwice
)

const (
	leafLayersSignature     = "func(entries *uint64, rows *byte, width int, values *[]byte, end, groups, c, step int)"
	butterflySignature      = "func(entries *uint64, a, b *byte, length, groups, c, step int)"
	mulSignature            = "func(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int"
	inRegistersSignature    = "func(table *uint64, stride int, dst, src [][]byte, lo, hi, op int)"
	checkedSignature        = "func(table *uint64, stride int, dst, src [][]byte) bool"
	combineSignature        = "func(sum *[32]byte, entries *uint64, strip *byte, coefficients []byte)"
	combineInLanesSignature = "func(sum *[32]byte, maps *[2]uint64, strip *byte, coefficients []byte, last uint64)"
	hashSignature           = "func(sum *[16]byte, powers [][16]byte, blocks []byte)"

	hashBatch   = 512 // as in gf
	stripBytes  = 32  // as in gf
	sliceHeader = 24  // bytes from one element of a [][]byte to the next
	sliceLength = 8   // the offset of the length in one of those
)

// foldTerms is x^63 + x^62 + x^57, the multiplier in a division by x^64.
const foldTerms uint64 = 0xc2 << 56

// A tile keeps vecs vectors for each of minRows to maxRows outputs in registers.
type tile struct {
	minRows, maxRows int // the code has no exit before minRows
	vecs             int // maxRows*vecs sums must leave room for the scratch registers
	// straightInputs, if set, gives straight-line code for up to so many inputs, and not a loop.
	// Each input is then read by instructions of its own, which is how the CPU's
	// stride prefetcher tells streams apart. That beats prefetching by hand, but
	// only while the inputs are few and in a near cache.
	straightInputs int
}

func main() {
	arm64 := flag.String("arm64", "", "file for the arm64 kernel")
	build.ConstraintExpr("!purego")
	constants := declareConstants()
	for _, f := range families {
		f.emit(constants)
	}
	emitInRegisters()
	emitChecked(constants)
	for _, c := range combiners {
		c.emit(constants)
	}
	for _, h := range hashers {
		h.emit()
	}
	emitButterflies(constants)
	emitPack(constants)
	emitWordInRegisters(constants)
	emitCombineInLanes(zmm, "AVX512GFNI")
	emitCombineInLanes(ymm, "AVX2GFNI")
	lanes.EmitAMD64()
	build.Generate()

	if err := os.WriteFile(*arm64, neon(), 0o644); err != nil {
		log.Fatal(err)
	}
}
