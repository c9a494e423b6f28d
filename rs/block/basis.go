package block

import "github.com/evariste/evariste/gf"

// A basis translates between symbols as they are sent and elements of the field.
// The two tables are inverses, and both are linear: they commute with XOR.
type basis struct {
	toElement [256]byte // by symbol
	toSymbol  [256]byte // by element
}

// dualBasis returns the basis in which CCSDS sends symbols (CCSDS 131.0-B, "TM
// Synchronization and Channel Coding"). It comes from Berlekamp's "Bit-serial
// Reed-Solomon encoders" (1982), where it makes the multiplier's circuit small.
//
// It is the dual of the basis 1, b, ..., b^7, where b = x^117. That means that bit i
// of a symbol, counted from the top, is the trace of its element times b^i.
func dualBasis(f *gf.Field) *basis {
	const logB = 117
	dual := new(basis)
	for element := range uint16(256) {
		var symbol byte
		for i := range uint16(8) {
			product := f.Mul(element, f.Exp(logB*i))
			symbol = symbol<<1 | trace(f, product)
		}
		dual.toElement[symbol] = byte(element)
		dual.toSymbol[element] = symbol
	}
	return dual
}

// trace returns a + a^2 + a^4 + ..., with a term for each bit of the field. It is 0 or 1.
func trace(f *gf.Field, a uint16) (sum byte) {
	for range f.Bits() {
		sum ^= byte(a)
		a = f.Mul(a, a)
	}
	return sum
}

// translate sets each byte of dst to the table's entry for that of src. They may be the same slice.
func translate(dst, src []byte, table *[256]byte) {
	dst = dst[:len(src)]
	i := 0
	// Taking eight bytes as an array spares a bounds check for each.
	for ; i < len(src)-7; i += 8 {
		d := (*[8]byte)(dst[i : i+8])
		s := (*[8]byte)(src[i : i+8])
		d[0], d[1], d[2], d[3] = table[s[0]], table[s[1]], table[s[2]], table[s[3]]
		d[4], d[5], d[6], d[7] = table[s[4]], table[s[5]], table[s[6]], table[s[7]]
	}
	for ; i < len(src); i++ {
		dst[i] = table[src[i]]
	}
}
