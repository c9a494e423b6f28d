package gf

import "slices"

// A laneField is GF(2^8) as the decoding kernels write it. They multiply vectors lane by lane, with no
// constant to prepare a table for, and each kind of kernel can do that in one representation only.
//
// All fields of 256 elements are the same field, written in different bases. A change of basis is linear
// over GF(2), as a product with a constant is. So the change costs nothing: it is folded into the
// constants of a decoder's first and last products.
type laneField struct {
	field *Field
	code  *laneCode // nil for the portable kernel, whose lanes hold the field's own elements

	constants []byte    // what the kernel's arithmetic reads
	maps      [2]uint64 // with GFNI, the bit matrices into the lane field and out of it
	toLanes   [256]byte // by element
	fromLanes [256]byte // its inverse
	// These are laid out as Field.entries is. Entry c multiplies by the element c, and also
	// translates the product into the lane field, neither side, or the product out of it.
	entering, within, leaving []uint64
}

func newLaneField(f *Field) *laneField {
	l := &laneField{field: f, code: f.kernel.lanes}
	var basis [8]uint16 // the element that each bit of a lane stands for
	switch {
	case l.code == nil:
		basis = [8]uint16{1, 2, 4, 8, 16, 32, 64, 128}
	case f.kernel.format == formatAffine:
		basis = aesBasis(f)
	default:
		basis = towerBasis(f)
	}
	for lane := range l.fromLanes {
		element := byte(combination(basis[:], uint16(lane)))
		l.fromLanes[lane] = element
		l.toLanes[element] = byte(lane)
	}

	enter := func(x uint16) uint16 { return uint16(l.toLanes[x]) }
	leave := func(x uint16) uint16 { return uint16(l.fromLanes[x]) }
	format := f.kernel.format
	l.entering = format.entriesOf(f, func(c, x uint16) uint16 { return enter(f.Mul(c, x)) })
	l.within = format.entriesOf(f, func(c, x uint16) uint16 { return enter(f.Mul(c, leave(x))) })
	l.leaving = format.entriesOf(f, func(c, x uint16) uint16 { return f.Mul(c, leave(x)) })
	switch format {
	case formatAffine:
		l.maps = [2]uint64{l.entering[1], l.leaving[1]}
		l.constants = []byte{128, 64, 32, 16, 8, 4, 2, 1} // the identity, as a bit matrix
	case formatNibbles:
		l.constants = towerTables()
	default:
	}
	return l
}

// firstElement returns the lowest element that passes a test. There must be one.
func firstElement(passes func(uint16) bool) uint16 {
	var a uint16
	for !passes(a) {
		a++
	}
	return a
}

// aesBasis returns the powers of a root of x^8 + x^4 + x^3 + x + 1, the polynomial that GFNI multiplies under.
func aesBasis(f *Field) (basis [8]uint16) {
	x := firstElement(func(a uint16) bool { return f.Pow(a, 8)^f.Pow(a, 4)^f.Pow(a, 3)^a == 1 })
	for i := range basis {
		basis[i] = f.Pow(x, i)
	}
	return basis
}

// towerBasis returns the basis in which a byte is high*y + low. Its nibbles are
// elements of GF(16) under w^4 + w + 1, and y^2 = y + w^3.
func towerBasis(f *Field) (basis [8]uint16) {
	w := firstElement(func(a uint16) bool { return f.Pow(a, 4)^a == 1 })
	y := firstElement(func(a uint16) bool { return f.Mul(a, a)^a == f.Pow(w, 3) })
	for i := range 4 {
		basis[i] = f.Pow(w, i)
		basis[4+i] = f.Mul(y, basis[i])
	}
	return basis
}

// towerTables returns the tables of 16 bytes with which a byte shuffle multiplies in that basis.
//
// For a = a1*y + a0, and b likewise, three products in GF(16) give
//
//	a*b = ((a0+a1)*(b0+b1) + a0*b0) * y + (a0*b0 + w^3*a1*b1)
//	1/a = (a1*y + (a0+a1)) / (a0*(a0+a1) + w^3*a1^2)
//
// Each is a sum of logarithms, and the table that undoes the logarithm also puts the product in its nibbles.
func towerTables() []byte {
	// logOfZero keeps its top bit when a logarithm or itself is added, and when 15 is taken off. A shuffle then gives 0.
	const order, logOfZero = 15, 0xe0
	var log, inverseLog, exp, square, lowProduct, highProduct, sumProduct [16]byte
	exp[0] = 1
	for i := 1; i < order; i++ {
		exp[i] = exp[i-1] << 1
		if exp[i] > order {
			exp[i] ^= 0x13
		}
	}
	log[0], inverseLog[0] = logOfZero, logOfZero
	for i, power := range exp[:order] {
		log[power] = byte(i)
		inverseLog[power] = byte((order - i) % order)
		square[i] = exp[(2*i+3)%order] // w^3 times the square
		lowProduct[i] = power<<4 | power
		highProduct[i] = exp[(i+3)%order]
		sumProduct[i] = power << 4
	}
	return slices.Concat(log[:], inverseLog[:], exp[:], square[:], lowProduct[:], highProduct[:], sumProduct[:])
}
