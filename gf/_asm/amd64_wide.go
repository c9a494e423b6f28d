package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These loops are for elements of two bytes. They part the low bytes of an input
// from its high ones, sum them apart, and interleave the sums at the end.

// Bytes in one prepared coefficient, as gf's forms wideAffine and wideNibbles have it.
const (
	wideAffineEntry = 4 * affineEntry
	wideNibbleEntry = 4 * nibbleEntry
)

// sumWideAffine multiplies with GFNI, which takes a matrix for each word. With a
// lane's low bytes in one word and its high bytes in the other, one product gives
// what each adds to its own kind, and one with the words swapped gives the rest.
func sumWideAffine(b *body) {
	c0, c1, p0, p1 := b.scratch(0), b.scratch(1), b.scratch(2), b.scratch(3)
	swapped := func(v int) reg.VecPhysical { return b.scratch(4 + b.vecs + v) }
	rewind()
	b.clearSums()
	b.passes(1, func(exit string) {
		x := b.load(0, 4)
		for v := range x {
			VPSHUFB(b.part, x[v], x[v])
			VPSHUFD(Imm(0x4e), x[v], swapped(v))
		}
		b.ladder(exit, func(r int) {
			b.loadTable(Mem{Base: coef, Disp: r * wideAffineEntry}, c0)
			b.loadTable(Mem{Base: coef, Disp: r*wideAffineEntry + 16}, c1)
			for v := range x {
				VGF2P8AFFINEQB(Imm(0), c0, x[v], p0)
				VGF2P8AFFINEQB(Imm(0), c1, swapped(v), p1)
				b.xorBoth(p0, p1, b.acc(r, v))
			}
		})
	})
	b.ladder("finish", func(r int) {
		for v := range b.vecs {
			VPSHUFB(b.interleave, b.acc(r, v), b.acc(r, v))
		}
	})
}

// sumWideNibbles looks each of an element's four nibbles up twice, for the two bytes
// of the product. A column is two vectors, which become one of each kind of byte.
func sumWideNibbles(b *body) {
	t, mask := b.scratch(0), b.scratch(1)
	nibbles := []reg.VecPhysical{b.scratch(2), b.scratch(3), b.scratch(4), b.scratch(5)}
	rewind()
	b.move(b.nibble, mask)
	b.clearSums()
	b.passes(1, func(exit string) {
		x := b.load(0, 2)
		b.move(b.part, t)
		b.lookUp(x[0], t, x[0])
		b.lookUp(x[1], t, x[1])
		b.move(x[0], nibbles[2])
		b.binary(PUNPCKHQDQ, ternary(VPUNPCKHQDQ), nil, x[1], nibbles[2])
		b.binary(PUNPCKLQDQ, ternary(VPUNPCKLQDQ), nil, x[1], nibbles[0])
		for i := 0; i < len(nibbles); i += 2 {
			b.highNibbles(nibbles[i], mask, nibbles[i+1])
			b.and(mask, nibbles[i])
		}
		b.ladder(exit, func(r int) {
			for i := range 2 * len(nibbles) {
				b.loadTable(Mem{Base: coef, Disp: r*wideNibbleEntry + 16*i}, t)
				b.lookUp(t, nibbles[i/2], t)
				b.xor(t, b.acc(r, i%2))
			}
		})
	})
	b.ladder("finish", func(r int) {
		low, high := b.acc(r, 0), b.acc(r, 1)
		b.move(low, t)
		b.binary(PUNPCKLBW, ternary(VPUNPCKLBW), nil, high, low)
		b.binary(PUNPCKHBW, ternary(VPUNPCKHBW), nil, high, t)
		b.move(t, high)
	})
}

func ternary(instruction func(...Op)) func(x, y, z Op) {
	return func(x, y, z Op) { instruction(x, y, z) }
}
