package block

import (
	"fmt"

	"github.com/evariste/evariste/gf"
)

// A Spec describes a code. The roots of its generator polynomial are g^(RootStep*(FirstRoot+i))
// for i from 0 to N-K-1, where g is the Generator of the field.
//
// The field is GF(2^Bits). Codes over a prime field, such as that of PDF417 modulo 929, cannot be described.
type Spec struct {
	Bits int    // bits in a symbol, 2 to 16
	Poly uint32 // the field's irreducible polynomial, with its top bit
	// N is the symbols in a word, and K those that are data. An N below 2^Bits - 1
	// makes a shortened code, whose missing leading symbols count as zero.
	N, K      int
	FirstRoot int // not negative
	RootStep  int // not negative; 0 means 1
	// DualBasis writes symbols in Berlekamp's dual basis, as CCSDS sends them. It
	// needs the field of [CCSDS].
	DualBasis bool
	// Generator is an element whose powers are all the non-zero ones, such as 3 under 0x11b. 0 means 2,
	// which is one if Poly is primitive.
	Generator uint16
}

const ccsdsPoly = 0x187

// CCSDS returns the (255,223) code of CCSDS telemetry, in the conventional basis.
// For virtual fill, lower N and K by the same amount.
func CCSDS() Spec {
	return Spec{Bits: 8, Poly: ccsdsPoly, N: 255, K: 223, FirstRoot: 112, RootStep: 11}
}

// CCSDSDual is [CCSDS] in the dual basis.
func CCSDSDual() Spec {
	s := CCSDS()
	s.DualBasis = true
	return s
}

// CCSDS239 returns the (255,239) code of CCSDS telemetry, which corrects 8 errors, in the conventional basis.
func CCSDS239() Spec {
	return Spec{Bits: 8, Poly: ccsdsPoly, N: 255, K: 239, FirstRoot: 120, RootStep: 11}
}

// CCSDS239Dual is [CCSDS239] in the dual basis.
func CCSDS239Dual() Spec {
	s := CCSDS239()
	s.DualBasis = true
	return s
}

// DVB returns the (204,188) code that protects MPEG transport packets in DVB.
func DVB() Spec { return Spec{Bits: 8, Poly: 0x11d, N: 204, K: 188, RootStep: 1} }

// QR returns the code of one block of a QR Code: n codewords, k of them data.
func QR(n, k int) Spec { return Spec{Bits: 8, Poly: 0x11d, N: n, K: k, RootStep: 1} }

// DataMatrix returns the code of one block of an ECC 200 Data Matrix: n codewords,
// k of them data.
func DataMatrix(n, k int) Spec {
	return Spec{Bits: 8, Poly: 0x12d, N: n, K: k, FirstRoot: 1, RootStep: 1}
}

// order returns the number of non-zero elements, which is also the largest symbol.
func (s Spec) order() int { return 1<<s.Bits - 1 }

// check tests a spec whose field is valid, for a type of symbol that holds at most maxOfType.
func (s Spec) check(maxOfType int) error {
	switch {
	case s.order() > maxOfType:
		return fmt.Errorf("%w: symbols of %d bits need uint16, not byte", ErrSpec, s.Bits)
	case s.N > s.order():
		return fmt.Errorf("%w: N is %d, and can be at most 2^%d - 1 = %d", ErrSpec, s.N, s.Bits, s.order())
	case s.K < 1 || s.K >= s.N:
		return fmt.Errorf("%w: K is %d and N is %d, want 1 <= K < N", ErrSpec, s.K, s.N)
	case s.FirstRoot < 0 || s.RootStep < 0:
		return fmt.Errorf("%w: FirstRoot %d and RootStep %d must not be negative", ErrSpec, s.FirstRoot, s.RootStep)
	case s.DualBasis && s.Poly != ccsdsPoly:
		return fmt.Errorf("%w: DualBasis needs the polynomial %#x, not %#x", ErrSpec, ccsdsPoly, s.Poly)
	}
	// Two positions n apart have the same point if g^(RootStep*n) is 1.
	for n := 1; n < s.N; n++ {
		if s.logOf(n, 1) == 0 {
			return fmt.Errorf("%w: with RootStep %d the roots repeat after %d positions, and N is %d", ErrSpec, s.RootStep, n, s.N)
		}
	}
	return nil
}

// roots returns the roots of the generator polynomial.
func (s Spec) roots(f *gf.Field) []uint16 {
	first := f.Exp(s.logOf(s.FirstRoot, 1)) // a factor of its own, since FirstRoot+j may overflow
	roots := make([]uint16, s.N-s.K)
	for j := range roots {
		ratio := f.Exp(s.logOf(j, 1))
		roots[j] = f.Mul(first, ratio)
	}
	return roots
}

// logOf returns the logarithm of g^(RootStep*a*b).
func (s Spec) logOf(a, b int) uint16 {
	// Logarithms count modulo the order. Reducing each factor first keeps the product within 48 bits.
	order := s.order()
	step := max(s.RootStep, 1)
	product := int64(step%order) * int64(a%order) * int64(b%order)
	return uint16(product % int64(order))
}
