package gf

import (
	"fmt"
	"sync"
)

// A Field is GF(2^bits) under one irreducible polynomial. It is immutable, safe
// for concurrent use, and shares nothing with other fields.
//
// An element is a polynomial over GF(2) whose coefficient of x^i is bit i, except in a field from [Field.InBasis] or [NewCantor].
// Addition and subtraction are both XOR. The scalar methods panic on an
// argument that is not an element, as they do on division by zero.
type Field struct {
	bits  int      // 2 to 16; above 8 an element takes two bytes, and the code for that has GF16 in its name
	poly  uint32   // irreducible, with its top bit
	order int      // 2^bits - 1: the number of non-zero elements, and the mask of an element's bits
	log   []uint16 // log[g^i] = i for the generator g; it has a place for each element
	exp   []uint16 // exp[i] = g^i; long enough for a sum of three logarithms

	kernel   *kernel         // suits the size of an element; nil only in a zero Field
	entries  []uint64        // the elements in the kernel's format, as coeffFormat.entries lays them out
	products *[256][256]byte // products[a][b] = a*b; set only for the portable kernel, if an element fits a byte

	byLog *entriesByLog // set only for 8 bits, if an entry is one word

	// These are for 8 bits only. Each builds its result when it is first called.
	lanes       func() *laneField
	blockTables func() *blockTables
}

const (
	notElement     = "gf: argument is not an element of the field, or the Field was not made by New"
	divisionByZero = "gf: division by zero"
)

// mustBeMade panics on a zero Field.
func (f *Field) mustBeMade() {
	if f.kernel == nil {
		panic(errZeroField)
	}
}

// New returns the field of 2^bits elements, for bits from 2 to 16. The
// polynomial includes its top bit, as in 0x11d, and must be primitive.
//
// It returns [ErrKernel] if EVARISTE_KERNEL names a kernel that cannot be used.
func New(bits int, poly uint32) (*Field, error) { return NewWithGenerator(bits, poly, 2) }

// NewWithGenerator is [New] for any irreducible polynomial. The powers of the generator must be all
// the non-zero elements, as those of 3 are under 0x11b. It is the base of [Field.Exp] and [Field.Log].
func NewWithGenerator(bits int, poly uint32, generator uint16) (*Field, error) {
	k, err := chosenKernel()
	if err != nil {
		return nil, err
	}
	return newGenerated(bits, poly, generator, k)
}

func newField(bits int, poly uint32, k *kernel) (*Field, error) {
	return newGenerated(bits, poly, 2, k)
}

func newGenerated(bits int, poly uint32, generator uint16, k *kernel) (*Field, error) {
	if bits < 2 || bits > 16 {
		return nil, fmt.Errorf("%w: %d bits, want 2 to 16", ErrField, bits)
	}
	if poly>>bits != 1 {
		return nil, fmt.Errorf("%w: polynomial %#x does not have degree %d (include the top bit, %#x)",
			ErrField, poly, bits, 1<<bits)
	}
	order := 1<<bits - 1
	if generator == 0 || int(generator) > order {
		return nil, fmt.Errorf("%w: the generator %#x is not a non-zero element of %d bits", ErrField, generator, bits)
	}
	f := &Field{bits: bits, poly: poly, order: order}
	f.log = make([]uint16, order+1)
	f.exp = make([]uint16, 3*order)

	// If the powers first return to 1 at the order, they are all different and have inverses, so this is a field.
	power := uint32(1)
	for i := range order {
		f.exp[i] = uint16(power)
		f.log[power] = uint16(i)
		power = mulModulo(power, uint32(generator), poly)
		returned, last := power == 1, i == order-1
		if returned != last {
			return nil, generatorError(poly, generator, order)
		}
	}
	copy(f.exp[order:], f.exp[:order])
	copy(f.exp[2*order:], f.exp[:order])

	f.use(k)
	return f, nil
}

// use makes k the kernel of f.
func (f *Field) use(k *kernel) {
	if f.bits > 8 {
		k = k.forGF16()
	}
	f.kernel = k
	f.entries = k.format.entries(f)
	if k.routine == routinePortable && f.bits <= 8 {
		f.products = productTable(f)
	}
	f.byLog = nil
	if f.bits == 8 && k.format.words() == 1 {
		f.byLog = newEntriesByLog(f)
	}
	if f.bits == 8 {
		f.lanes = sync.OnceValue(func() *laneField { return newLaneField(f) })
		f.blockTables = sync.OnceValue(func() *blockTables { return newBlockTables(f) })
	}
}

// Bits returns the number of bits in an element.
func (f *Field) Bits() int { return f.bits }

// Poly returns the field's polynomial, with its top bit.
func (f *Field) Poly() uint32 { return f.poly }

// Mul returns a times b.
func (f *Field) Mul(a, b uint16) uint16 {
	if int(a|b) >= len(f.log) {
		panic(notElement)
	}
	if a == 0 || b == 0 {
		return 0
	}
	return f.exp[int(f.log[a])+int(f.log[b])]
}

// Div returns a divided by b. It panics if b is zero.
func (f *Field) Div(a, b uint16) uint16 {
	if int(a|b) >= len(f.log) {
		panic(notElement)
	}
	if b == 0 {
		panic(divisionByZero)
	}
	if a == 0 {
		return 0
	}
	return f.exp[int(f.log[a])+f.order-int(f.log[b])]
}

// Inv returns 1 divided by a. It panics if a is zero.
func (f *Field) Inv(a uint16) uint16 { return f.Div(1, a) }

// Exp returns g^n, for any n. The element g generates the field. In a field from [New] it is x, which is written 2.
//
// Do not add or subtract logarithms as uint16, as in Exp(Log(a) + Log(b)). That wraps at 2^16,
// which is not the modulus of logarithms, and gives a wrong element. Convert them to int, and use [Field.Pow].
func (f *Field) Exp(n uint16) uint16 {
	if int(n) < len(f.exp) {
		return f.exp[n]
	}
	f.mustBeMade()
	return f.exp[int(n)%f.order]
}

// Pow returns a to the power n, which may be negative or large: Pow(Exp(1), int(Log(a)) + int(Log(b)))
// is a times b. Zero to the power 0 is 1, and a negative power of zero panics.
func (f *Field) Pow(a uint16, n int) uint16 {
	if a == 0 {
		f.mustBeMade()
		switch {
		case n < 0:
			panic(divisionByZero)
		case n == 0:
			return 1
		default:
			return 0
		}
	}
	log := int64(f.Log(a))
	exponent := int64(n%f.order + f.order) // positive, and equal to n modulo the order
	return f.exp[log*exponent%int64(f.order)]
}

// Log returns the n below 2^bits - 1 for which Exp(n) is a. It panics if a is zero.
func (f *Field) Log(a uint16) uint16 {
	if int(a) >= len(f.log) {
		panic(notElement)
	}
	if a == 0 {
		panic("gf: logarithm of zero")
	}
	return f.log[a]
}

// splitsElement reports whether n bytes end inside an element.
func (f *Field) splitsElement(n int) bool { return f.bits > 8 && n%2 != 0 }
