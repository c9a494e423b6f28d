// Package gf is arithmetic in the finite fields GF(2^2) to GF(2^16), on single
// elements and in bulk.
//
// A [Matrix] applies a few fixed coefficients to long slices. [Vectors] is the
// converse: it applies a long run of coefficients to short fixed vectors.
//
// A Cauchy matrix, from [Field.NewCauchy], takes its product by a transform where that is faster.
//
// A [Transform] is the additive FFT: it evaluates and interpolates many polynomials at once.
//
// A [ColumnDecoder] finds the errors in many Reed-Solomon words at once, and a [WordDecoder] in one.
//
// A [Hash] is a keyed polynomial hash over GF(2^128). It tells whether inputs that
// were fixed before its key was drawn are equal. It is not a MAC and not a digest.
//
// # Slices
//
// In a field of up to 8 bits an element takes one byte. In a larger one it takes
// two, the low byte first. Bits above the field's width are ignored in an input,
// and are zero in a product. Any length and any alignment is allowed.
//
// # Kernels
//
// Bulk operations run on the fastest kernel that the CPU supports: avx512-gfni,
// avx2-gfni, avx2 or ssse3 on amd64, sve or neon on arm64, and otherwise portable.
// sve needs Linux, and is preferred where its vectors have 256 bits or more. All
// kernels give the same bytes, and each is checked against the portable one before
// its first use.
//
// A [Hash] uses carry-less multiplication where the CPU has it, on vectors no wider
// than those of the kernel in use. It too is checked before its first use.
//
// The environment variable EVARISTE_KERNEL forces a kernel by name. If that
// kernel cannot be used, [New] and [NewHash] return [ErrKernel]. The build tag
// purego leaves out all assembly.
//
// Nothing here runs in constant time, so it is not for secrets.
package gf

//go:generate go run -C _asm . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg gf -arm64 ../asm_arm64.s
