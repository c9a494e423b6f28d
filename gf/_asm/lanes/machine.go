package lanes

import "fmt"

// A gpr is a general register, and a vec is a vector register. Both are numbered from 0.
type (
	gpr int
	vec int
)

// A scalar is a gpr or a constant.
type scalar interface {
	fmt.Stringer // as arm64 assembly has it
	isScalar()
}

type constant int

func (gpr) isScalar()      {}
func (constant) isScalar() {}

// An address is so many bytes past the one in a register. One from machine.indexed may have an index too.
type address struct {
	base   gpr
	offset int
	index  *gpr
}

func (r gpr) at(offset int) address { return address{base: r, offset: offset} }

func (a address) plus(offset int) address {
	a.offset += offset
	return a
}

// A condition compares two signed integers.
type condition int

const (
	equalTo condition = iota
	differentFrom
	lessThan
	atLeast
)

// A vectorOp works on each byte by itself, unless it says otherwise.
type vectorOp int

const (
	xor vectorOp = iota
	or
	and
	unless   // y where x is clear; not with AVX-512
	plus     // modulo 256
	minus    // modulo 256
	smaller  // unsigned
	larger   // unsigned
	equal    // gives 0xff or 0; not with AVX-512
	lookUp   // x is a table of 16 bytes, and y an index into it; an index from 128 up gives 0
	zipLows  // the first 8 bytes of x and of y, in turns; for vectors of 16 bytes
	zipHighs // their last 8 bytes, likewise
)

// A parameter is an argument of a kernel: a slice or an int.
type parameter struct{ name, goType string }

func (p parameter) isSlice() bool { return p.goType != "int" }

// A machine emits instructions. The destination of an operation comes first.
type machine interface {
	width() int                     // bytes in a vector
	registers() (gprs, vectors int) // how many a kernel may use

	begin(name, signature string, parameters []parameter)
	argument(to gpr, name string) // an int, or the address of a slice
	length(to gpr, name string)   // of a slice
	setResult(from gpr)
	finish()

	set(to gpr, from scalar)
	add(to gpr, n scalar)
	subtract(to gpr, n scalar)
	shiftLeft(to gpr, bits int)
	shiftRight(to gpr, bits int)
	keepBits(to gpr, mask constant)
	loadByte(to gpr, from address)
	loadWord(to gpr, from address) // 32 bits
	loadPointer(to gpr, from address)
	storeTrue(to address)
	// indexed returns the address base + index. It is valid until the next call.
	indexed(base, index gpr) address

	label(name string)
	jump(label string)
	jumpIf(a gpr, c condition, b scalar, label string)
	// These take a vector in which each byte is 0xff or 0, as does storeSigns.
	jumpIfClear(v vec, label string)
	jumpIfSet(v vec, label string)

	load(to vec, from address)
	loadEight(to vec, from address) // the first 8 bytes only
	loadTable(to vec, from address) // 16 bytes, for lookUp
	store(to address, from vec)
	storeSigns(to address, v vec) // a bit for each byte; it may overwrite v
	zero(to vec)
	duplicate(to, from vec)
	fill(to vec, from scalar) // every byte
	// apply sets to = x op y. Unless to is x, it must not be y.
	apply(op vectorOp, to, x, y vec)
	// highNibbles sets to = x >> 4. Each byte of fifteen is 15.
	highNibbles(to, x, fifteen vec)
	// joinLoaded sets to = to op (the vector at an address), for xor or or.
	joinLoaded(op vectorOp, to vec, from address)
}
