package block

import "github.com/evariste/evariste/gf"

// inDualBasis returns the field written so that the symbols of CCSDS are its elements as they stand (CCSDS 131.0-B, "TM
// Synchronization and Channel Coding"). That basis comes from Berlekamp's "Bit-serial
// Reed-Solomon encoders" (1982), where it makes the multiplier's circuit small.
//
// It is the dual of the basis 1, b, ..., b^7, where b = x^117. That means that bit i
// of a symbol, counted from the top, is the trace of its element times b^i.
//
// A field must write its unit as 1, which that basis does not. So every element of the basis is
// divided by the first. All symbols then stand for one multiple of what they mean, and a multiple of a codeword is a codeword.
func inDualBasis(f *gf.Field) (*gf.Field, error) {
	const logB = 117
	var elementOf [256]uint16 // by symbol
	for element := range uint16(256) {
		var symbol byte
		for i := range 8 {
			product := f.Mul(element, f.Pow(2, logB*i))
			symbol = symbol<<1 | trace(f, product)
		}
		elementOf[symbol] = element
	}
	basis := make([]uint16, 8)
	for bit := range basis {
		basis[bit] = f.Div(elementOf[1<<bit], elementOf[1])
	}
	return f.InBasis(basis)
}

// trace returns a + a^2 + a^4 + ..., with a term for each bit of the field. It is 0 or 1.
func trace(f *gf.Field, a uint16) (sum byte) {
	for range f.Bits() {
		sum ^= byte(a)
		a = f.Mul(a, a)
	}
	return sum
}
