// Package lanes writes the kernels that decode errors, and the one that transforms blocks of rows. Each byte of a vector is a lane.
//
// Each algorithm is written once, for an abstract machine. x86.go and neon.go turn the machine's
// operations into instructions. arithmetic.go multiplies with or without GFNI, and masks.go holds masks in
// vectors or in registers of their own.
//
// A decoder's kernel has the contract of the method of gf's laneField that has its name. The
// kernel runSteps runs the steps that gf's stepOp describes. Each kernel has a portable twin in gf.
package lanes

import "io"

// A target is an instruction set, and the way to use it.
type target struct {
	suffix string // ends the names of its functions
	machine
	newArithmetic func(*program) arithmetic
	newMasking    func(*program) masking
	// vecs is the vectors in a tile, the lanes that one call decodes. As many chains of dependent
	// instructions run side by side. Package gf knows the tile's size.
	vecs int
	// blockRows is the largest transform that stays in its registers. Package gf knows that too.
	blockRows int
	slotRows  int // how many more rows it has registers for
}

// EmitAMD64 adds the kernels to the file that avo is building.
func EmitAMD64() {
	var (
		avx512GFNI = target{
			suffix: "AVX512GFNI", machine: &x86{bytes: 64}, newArithmetic: newGFNI, newMasking: newRegisterMasks, vecs: 4, blockRows: 16, slotRows: 12,
		}
		avx2GFNI = target{suffix: "AVX2GFNI", machine: &x86{bytes: 32}, newArithmetic: newGFNI, newMasking: newVectorMasks, vecs: 4, blockRows: 8}
		avx2     = target{suffix: "AVX2", machine: &x86{bytes: 32}, newArithmetic: newTower, newMasking: newVectorMasks, vecs: 2, blockRows: 8}
		ssse3    = target{suffix: "SSSE3", machine: &x86{bytes: 16}, newArithmetic: newTower, newMasking: newVectorMasks, vecs: 1, blockRows: 4}
	)
	for _, t := range []target{avx512GFNI, avx2GFNI, avx2, ssse3} {
		t.emitKernels()
	}
	// The targets that are left out of these borrow from another.
	for _, t := range []target{avx512GFNI, avx2, ssse3} {
		t.emitMarkNonzero() // it has no arithmetic
	}
	for _, t := range []target{avx2GFNI, avx2, ssse3} {
		t.emitFindWordLocator() // AVX-512 has a kernel of its own for all but the longest words
	}
	ssse3.emitTranspose() // it waits for memory, so wider vectors gain little
}

// EmitARM64 prints the kernels as Go assembly.
func EmitARM64(out io.Writer) {
	t := target{suffix: "NEON", machine: &neon{out: out}, newArithmetic: newTower, newMasking: newVectorMasks, vecs: 2, blockRows: 8}
	t.emitKernels()
	t.emitMarkNonzero()
	t.emitFindWordLocator()
	t.emitTranspose()
}

// emitKernels emits those that every target has.
func (t target) emitKernels() {
	t.emitFindLocators()
	t.emitFindErrors()
	t.emitEvaluateWord()
	t.emitRunSteps()
}

// tile returns the lanes in a tile.
func (t target) tile() int { return t.vecs * t.width() }
