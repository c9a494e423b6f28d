// Command _asm writes the assembly kernels of package gf.
//
// A matrix kernel has the contract of gf's panel.call. It walks the byte range
// one column of vectors at a time, and for each column it loops over the inputs
// while the sums for all outputs stay in registers.
//
// A loop body, called a tile, serves a range of output counts. Its per-output
// code is laid out as a ladder, with an exit after each rung that can be the
// last. The exits predict perfectly, so one tile does the work of several
// specialised functions.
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
)

// The operations, as numbered by gf's type op.
const (
	opStore = iota
	opStream
	opAdd
	opCompare

	opPrefetch, opLoop = 1 << 8, 1 << 9 // hints, added to one of those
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
	edgeSignature      = "func(entries *uint64, rows *byte, width int, values *[]byte, end, groups, c, step int)"
	butterflySignature = "func(entries *uint64, a, b *byte, length, groups, c, step int)"
	signature          = "func(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int"
	residentSignature  = "func(table *uint64, stride int, dst, src [][]byte, lo, hi, op int)"
	fusedSignature     = "func(table *uint64, stride int, dst, src [][]byte) bool"
	combineSignature   = "func(sum *[32]byte, entries *uint64, strip *byte, coefficients []byte)"
	hashSignature      = "func(sum *[16]byte, powers [][16]byte, blocks []byte)"

	hashBatch   = 512 // as in gf
	stripBytes  = 32  // as in gf
	sliceHeader = 24  // bytes from one element of a [][]byte to the next
)

// foldTerms is x^63 + x^62 + x^57, the multiplier in a division by x^64.
const foldTerms uint64 = 0xc2 << 56

// A tile keeps vecs vectors for each of minRows to maxRows outputs in registers.
type tile struct {
	minRows, maxRows, vecs int
	// maxInputs, if set, unrolls the loop over the inputs, and so limits them.
	// Each input is then read by instructions of its own, which is how the CPU's
	// stride prefetcher tells streams apart. That beats prefetching by hand, but
	// only while the inputs are few and near.
	maxInputs int
}

func main() {
	arm64 := flag.String("arm64", "", "file for the arm64 kernel")
	build.ConstraintExpr("!purego")
	constants := declareConstants()
	for _, f := range families {
		f.emit(constants)
	}
	emitResident()
	emitFused(constants)
	for _, c := range combiners {
		c.emit(constants)
	}
	for _, h := range hashers {
		h.emit()
	}
	emitButterflies(constants)
	build.Generate()

	if err := os.WriteFile(*arm64, neon(), 0o644); err != nil {
		log.Fatal(err)
	}
}
