package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These loops are for elements of two bytes. They separate the low bytes of an input
// from its high ones, sum them apart, and interleave the sums at the end.

// Bytes in one prepared coefficient, as gf's formatAffineGF16 and formatNibblesGF16 have it.
const (
	affineEntryGF16 = 4 * affineEntry
	nibbleEntryGF16 = 4 * nibbleEntry
)

// sumAffineGF16 multiplies with GFNI, which takes a matrix for each word. With a
// lane's low bytes in one word and its high bytes in the other, one product gives
// what each adds to its own kind, and one with the words swapped gives the rest.
func sumAffineGF16(b *columnLoop) {
	c0, c1 := b.scratch(0), b.scratch(1) // the matrices within a kind of byte, and across
	p0, p1 := b.scratch(2), b.scratch(3) // their products
	swapped := func(v int) reg.VecPhysical { return b.scratch(4 + b.tile.vecs + v) }
	rewind()
	b.clearSums()
	b.passes(1, func(exit string) {
		x := b.load(0, 4)
		for v := range x {
			VPSHUFB(b.constants.deinterleave, x[v], x[v])
			VPSHUFD(Imm(swapHalves), x[v], swapped(v))
		}
		b.eachRow(exit, func(r int) {
			b.vector.loadTable(Mem{Base: coef, Disp: r * affineEntryGF16}, c0)
			b.vector.loadTable(Mem{Base: coef, Disp: r*affineEntryGF16 + 16}, c1)
			for v := range x {
				VGF2P8AFFINEQB(Imm(0), c0, x[v], p0)
				VGF2P8AFFINEQB(Imm(0), c1, swapped(v), p1)
				b.vector.xorBoth(p0, p1, b.acc(r, v))
			}
		})
	})
	b.eachRow("finish", func(r int) {
		for v := range b.tile.vecs {
			VPSHUFB(b.constants.interleave, b.acc(r, v), b.acc(r, v))
		}
	})
}

// sumNibblesGF16 looks each of an element's four nibbles up twice, for the two bytes
// of the product. A column is two vectors, which become one of each kind of byte.
func sumNibblesGF16(b *columnLoop) {
	t, mask := b.scratch(0), b.scratch(1)
	nibbles := []reg.VecPhysical{b.scratch(2), b.scratch(3), b.scratch(4), b.scratch(5)}
	rewind()
	b.vector.move(b.constants.nibble, mask)
	b.clearSums()
	b.passes(1, func(exit string) {
		// The inputs arrive in nibbles[0] and nibbles[1]. Gather their low bytes in
		// nibbles[0] and their high bytes in nibbles[2], and then split each in two.
		x := b.load(0, 2)
		b.vector.move(b.constants.deinterleave, t)
		b.vector.lookUp(x[0], t, x[0])
		b.vector.lookUp(x[1], t, x[1])
		b.vector.move(x[0], nibbles[2])
		b.vector.binary(PUNPCKHQDQ, ternary(VPUNPCKHQDQ), nil, x[1], nibbles[2])
		b.vector.binary(PUNPCKLQDQ, ternary(VPUNPCKLQDQ), nil, x[1], nibbles[0])
		for i := 0; i < len(nibbles); i += 2 {
			b.vector.highNibbles(nibbles[i], mask, nibbles[i+1])
			b.vector.and(mask, nibbles[i])
		}
		b.eachRow(exit, func(r int) {
			for i := range 2 * len(nibbles) {
				b.vector.loadTable(Mem{Base: coef, Disp: r*nibbleEntryGF16 + 16*i}, t)
				b.vector.lookUp(t, nibbles[i/2], t)
				b.vector.xor(t, b.acc(r, i%2))
			}
		})
	})
	b.eachRow("finish", func(r int) {
		low, high := b.acc(r, 0), b.acc(r, 1)
		b.vector.move(low, t)
		b.vector.binary(PUNPCKLBW, ternary(VPUNPCKLBW), nil, high, low)
		b.vector.binary(PUNPCKHBW, ternary(VPUNPCKHBW), nil, high, t)
		b.vector.move(t, high)
	})
}

// ternary fixes the number of an instruction's operands, as vector.binary wants it.
func ternary(instruction func(...Op)) func(x, y, z Op) {
	return func(x, y, z Op) { instruction(x, y, z) }
}
