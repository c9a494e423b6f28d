package block

import "github.com/evariste/evariste/gf"

// A basis translates between symbols as they are sent and elements of the field.
type basis struct{ toField, toWire [256]byte }

// dualBasis returns the basis that is dual to the powers of x^117: bit i of a
// symbol, counted from the top, is the trace of its element times x^(117*i).
func dualBasis(f *gf.Field) *basis {
	b := new(basis)
	for element := range uint16(256) {
		var symbol byte
		for i := range uint16(8) {
			symbol = symbol<<1 | trace(f, f.Mul(element, f.Exp(117*i)))
		}
		b.toField[symbol], b.toWire[element] = byte(element), symbol
	}
	return b
}

// trace returns a + a^2 + a^4 + ..., which is 0 or 1.
func trace(f *gf.Field, a uint16) (sum byte) {
	for range f.Bits() {
		sum ^= byte(a)
		a = f.Mul(a, a)
	}
	return sum
}

// translate sets each byte of dst to the table's entry for that of src.
func translate(dst, src []byte, table *[256]byte) {
	i := 0
	for dst = dst[:len(src)]; i < len(src)-7; i += 8 {
		d, s := (*[8]byte)(dst[i:i+8]), (*[8]byte)(src[i:i+8])
		d[0], d[1], d[2], d[3] = table[s[0]], table[s[1]], table[s[2]], table[s[3]]
		d[4], d[5], d[6], d[7] = table[s[4]], table[s[5]], table[s[6]], table[s[7]]
	}
	for ; i < len(src); i++ {
		dst[i] = table[src[i]]
	}
}
