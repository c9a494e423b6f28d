package gf

import "math/bits"

// A factorTable has the factors of one layer of a [Transform].
//
// In layer j, the butterflies of the group that starts at the point p multiply by s[j](p). The
// table calls that factor number p>>j. Since s[j] is linear over GF(2), so is the map from
// numbers to factors, and a kernel looks a number up just as it would an element.
type factorTable struct {
	ofBit   []uint16 // ofBit[b] is factor number 1<<b
	entries []uint64 // all factors, laid out as Field.entries is
}

// factor returns the element with the given number.
func (t *factorTable) factor(number uint16) uint16 { return combination(t.ofBit, number) }

// isIdentity reports whether each factor is its own number.
func (t *factorTable) isIdentity() bool {
	for b, element := range t.ofBit {
		if bits.TrailingZeros16(element) != b || bits.OnesCount16(element) != 1 {
			return false
		}
	}
	return true
}

// factorTables returns the table of each layer, and whether they all share the field's
// own entries. They do in a Cantor basis, where s[j](p) is p>>j.
func factorTables(f *Field) (tables []factorTable, shared bool) {
	// s[0](x) is x.
	values := make([]uint16, f.bits)
	for b := range values {
		values[b] = 1 << b
	}
	shared = true
	for range f.bits {
		table := factorTable{ofBit: values, entries: f.entries}
		if !table.isIdentity() {
			table.entries = f.kernel.format.entriesOf(f, func(number, x uint16) uint16 { return f.Mul(table.factor(number), x) })
			shared = false
		}
		tables = append(tables, table)
		values = nextLayer(f, values)
	}
	return tables, shared
}

// nextLayer takes the values of s[j] at 2^j, 2^(j+1) and so on, and returns those of s[j+1] from
// 2^(j+1) on. The product s[j] * (s[j] + 1) has the right roots, and is scaled to be 1 at the first.
func nextLayer(f *Field, values []uint16) []uint16 {
	var next []uint16
	for _, v := range values[1:] {
		product := f.Mul(v, v^1)
		scale := f.Mul(values[1], values[1]^1)
		next = append(next, f.Div(product, scale))
	}
	return next
}
