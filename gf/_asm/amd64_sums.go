package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Bytes in one prepared coefficient.
const (
	affineEntry = 8  // a matrix of 8 by 8 bits
	nibbleEntry = 32 // the products of the 16 low nibbles, then of the 16 high ones
)

// The hardware's prefetcher loses track of inputs that share a load instruction,
// so loops over them ask for each this far ahead. A prefetch past the end cannot fault.
// Prefetching outputs that are only written costs more than it gains.
const (
	prefetchAhead = 512
	cacheLine     = 64
)

// rewind points the walking registers at the first input.
func rewind() {
	MOVQ(src, input)
	MOVQ(table, coef)
}

// clearSums zeroes the sums of the outputs that there are.
func (b *columnLoop) clearSums() {
	b.eachRow("load", func(r int) {
		for v := range b.tile.vecs {
			b.vector.zero(b.acc(r, v))
		}
	})
}

// passes emits the loop over the inputs, n at a time. A pass ends with an eachRow
// that leaves to the given label. Straight-line code repeats the pass, with an exit after each.
func (b *columnLoop) passes(n int, pass func(exit string)) {
	b.label("load")
	copies := max(b.tile.straightInputs/n, 1)
	for i := range copies {
		if i > 0 {
			JAE(b.ref("finish"))
		}
		exit := fmt.Sprintf("advance%d", i)
		b.prefetchIfHinted(n)
		pass(exit)
		b.label(exit)
		LEAQ(Mem{Base: coef, Index: stride, Scale: uint8(n)}, coef)
		ADDQ(Imm(uint64(n*sliceHeader)), input)
		CMPQ(input, srcEnd)
	}
	JB(b.ref("load"))
}

// pointAtInput sets ptr to the column of the i-th input from here.
func (b *columnLoop) pointAtInput(i int) {
	if b.check != nil {
		b.check(Mem{Base: input, Disp: i * sliceHeader})
	}
	MOVQ(Mem{Base: input, Disp: i * sliceHeader}, ptr)
	ADDQ(pos, ptr)
	if !b.tail && b.tile.straightInputs == 0 {
		b.prefetch(Mem{Base: ptr})
	}
}

func (b *columnLoop) prefetch(column Mem) {
	for line := 0; line < b.span(); line += cacheLine {
		PREFETCHT0(column.Offset(prefetchAhead + line))
	}
}

// prefetchIfHinted prefetches the next n inputs of straight-line code, but only
// on a hint. From a near cache it would be a loss.
func (b *columnLoop) prefetchIfHinted(n int) {
	if b.tile.straightInputs == 0 {
		return
	}
	there := fmt.Sprintf("prefetch%d", len(b.outOfLine))
	back := there + "_done"
	TESTQ(U32(opPrefetch), hints)
	JNE(b.ref(there))
	b.label(back)
	b.outOfLine = append(b.outOfLine, func() {
		b.label(there)
		for i := range n {
			MOVQ(Mem{Base: input, Disp: i * sliceHeader}, ptr)
			b.prefetch(b.at(0))
		}
		JMP(b.ref(back))
	})
}

// load reads the column of the i-th input from here into the scratch registers
// that start at first.
func (b *columnLoop) load(i, first int) []reg.VecPhysical {
	b.pointAtInput(i)
	x := make([]reg.VecPhysical, b.tile.vecs)
	for v := range x {
		x[v] = b.scratch(first + v)
		b.read(Mem{Base: ptr, Disp: v * int(b.vector)}, x[v])
	}
	return x
}

// affine returns a function that multiplies by an entry with AVX-512. The entry is loaded into a
// register only if several vectors share it.
func (b *columnLoop) affine(entry Mem, room reg.VecPhysical) func(x, product Op) {
	if b.tile.vecs == 1 {
		return func(x, product Op) { VGF2P8AFFINEQB_BCST(Imm(0), entry, x, product) }
	}
	VPBROADCASTQ(entry, room)
	return func(x, product Op) { VGF2P8AFFINEQB(Imm(0), room, x, product) }
}

// sumAffinePairs multiplies with GFNI, and takes two inputs a pass so that one
// three-way XOR folds in both products. An odd input goes first, and its
// products start the sums.
func sumAffinePairs(b *columnLoop) {
	c0, c1 := b.scratch(0), b.scratch(1) // coefficients
	p0, p1 := b.scratch(2), b.scratch(3) // products
	rewind()
	MOVQ(srcEnd, ptr)
	SUBQ(src, ptr)
	TESTQ(U32(8), ptr) // an odd multiple of sliceHeader has this bit
	JEQ(b.ref("even"))
	b.prefetchIfHinted(1)
	x := b.load(0, 4)
	b.eachRow("started", func(r int) {
		multiply := b.affine(Mem{Base: coef, Disp: r * affineEntry}, c0)
		for v := range x {
			multiply(x[v], b.acc(r, v))
		}
	})
	b.label("started")
	ADDQ(stride, coef)
	ADDQ(Imm(sliceHeader), input)
	CMPQ(input, srcEnd)
	JB(b.ref("load"))
	JMP(b.ref("finish"))

	b.label("even")
	b.clearSums()
	b.passes(2, func(exit string) {
		x := b.load(0, 4)
		y := b.load(1, 4+b.tile.vecs)
		b.eachRow(exit, func(r int) {
			first := b.affine(Mem{Base: coef, Disp: r * affineEntry}, c0)
			second := b.affine(Mem{Base: coef, Index: stride, Scale: 1, Disp: r * affineEntry}, c1)
			for v := range x {
				first(x[v], p0)
				second(y[v], p1)
				b.vector.xorBoth(p0, p1, b.acc(r, v))
			}
		})
	})
}

// sumAffine multiplies with GFNI, one input a pass.
func sumAffine(b *columnLoop) {
	c, p := b.scratch(0), b.scratch(1)
	rewind()
	b.clearSums()
	b.passes(1, func(exit string) {
		x := b.load(0, 2)
		b.eachRow(exit, func(r int) {
			VPBROADCASTQ(Mem{Base: coef, Disp: r * affineEntry}, c)
			for v := range x {
				VGF2P8AFFINEQB(Imm(0), c, x[v], p)
				b.vector.xor(p, b.acc(r, v))
			}
		})
	})
}

// sumNibbles multiplies by looking up each half of a byte in a table of 16
// products: c*x = c*(x&0x0f) + c*(x&0xf0). Reading the input once for each half
// takes fewer instructions and fewer registers than reading it once for both.
func sumNibbles(b *columnLoop) {
	t, p, mask := b.scratch(0), b.scratch(1), b.scratch(2)
	rewind()
	b.vector.move(b.constants.nibble, mask)
	b.clearSums()
	b.passes(1, func(exit string) {
		b.pointAtInput(0)
		for half, next := range []string{exit + "_high", exit} {
			if half == 1 {
				b.label(exit + "_high")
			}
			for v := range b.tile.vecs {
				b.vector.nibbles(half, Mem{Base: ptr, Disp: v * int(b.vector)}, mask, b.scratch(3+v))
			}
			b.eachRow(next, func(r int) {
				b.vector.loadTable(Mem{Base: coef, Disp: r*nibbleEntry + half*16}, t)
				for v := range b.tile.vecs {
					product := p
					if v == b.tile.vecs-1 {
						product = t // its last use, so it may be overwritten
					}
					b.vector.lookUp(t, b.scratch(3+v), product)
					b.vector.xor(product, b.acc(r, v))
				}
			})
		}
	})
}
