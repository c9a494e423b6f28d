// Command _asm writes the assembly kernels of package gf.
//
// A matrix kernel has the contract of gf's Field.call. It walks the byte range
// one column of vectors at a time, and for each column it loops over the inputs
// while the sums for all outputs stay in registers.
//
// A loop body, called a tile, serves a range of output counts. Its per-output
// code is laid out as a ladder, with an exit after each rung that can be the
// last. The exits predict perfectly, so one tile does the work of several
// specialised functions.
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
)

const (
	signature        = "func(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int"
	combineSignature = "func(sum *[32]byte, entries *uint64, strip *byte, coefficients []byte)"

	stripBytes  = 32 // as in gf
	sliceHeader = 24 // bytes from one element of a [][]byte to the next
)

// A tile keeps vecs vectors for each of minRows to maxRows outputs in registers.
type tile struct {
	minRows, maxRows, vecs int
	// maxInputs, if set, unrolls the loop over the inputs, and so limits them.
	// Each input is then read by instructions of its own, which is how the CPU's
	// stride prefetcher tells streams apart. That beats prefetching by hand, but
	// only while the inputs are few.
	maxInputs int
}

func main() {
	arm64 := flag.String("arm64", "", "file for the arm64 kernel")
	build.ConstraintExpr("!purego")
	constants := declareConstants()
	for _, f := range families {
		f.emit(constants)
	}
	for _, c := range combiners {
		c.emit(constants)
	}
	build.Generate()

	if err := os.WriteFile(*arm64, neon(), 0o644); err != nil {
		log.Fatal(err)
	}
}
