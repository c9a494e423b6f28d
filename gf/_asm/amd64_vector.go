package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vector is a register width in bytes. Its methods hide the differences
// between the SSE, AVX2 and AVX-512 forms of an instruction. The destination
// comes last.
type vector int

const (
	xmm vector = 16
	ymm vector = 32
	zmm vector = 64
)

// Immediate operands.
const (
	swapHalves = 0x4e // a shuffle of four parts into the order 2, 3, 0, 1
	xorOfThree = 0x96 // the truth table of x ^ y ^ z
	lessThan   = 1    // the predicate of a comparison
)

// registers returns how many there are of this width.
func (w vector) registers() int {
	if w == zmm {
		return 32
	}
	return 16
}

func (w vector) reg(n int) reg.VecPhysical {
	spec := map[vector]reg.Spec{xmm: reg.S128, ymm: reg.S256, zmm: reg.S512}[w]
	return reg.Vector.Lookup(reg.Index(n), spec).(reg.VecPhysical)
}

func (w vector) move(from, to Op) {
	switch w {
	case xmm:
		MOVOU(from, to)
	case ymm:
		VMOVDQU(from, to)
	case zmm:
		VMOVDQU64(from, to)
	}
}

// stream stores around the cache, to an aligned address.
func stream(from reg.VecPhysical, to Mem) { VMOVNTDQ(from, to) }

// binary emits y = y <instruction> x, with the instruction that suits the width.
func (w vector) binary(sse func(x, y Op), avx func(x, y, z Op), avx512 func(...Op), x, y Op) {
	switch w {
	case xmm:
		sse(x, y)
	case ymm:
		avx(x, y, y)
	case zmm:
		avx512(x, y, y)
	}
}

func (w vector) xor(x, y Op) { w.binary(PXOR, VPXOR, VPXORD, x, y) }
func (w vector) and(x, y Op) { w.binary(PAND, VPAND, VPANDD, x, y) }
func (w vector) or(x, y Op)  { w.binary(POR, VPOR, VPORD, x, y) }
func (w vector) zero(x Op)   { w.xor(x, x) }

// xorBoth adds x and y to z. It may overwrite y.
func (w vector) xorBoth(x, y, z Op) {
	if w == zmm {
		VPTERNLOGD(Imm(xorOfThree), x, y, z)
		return
	}
	w.xor(x, y)
	w.xor(y, z)
}

// test sets the zero flag if x is all zeros. It may overwrite scratch and ptr.
func (w vector) test(x, scratch Op) {
	switch w {
	case xmm:
		PXOR(scratch, scratch)
		PCMPEQB(x, scratch)
		PMOVMSKB(scratch, ptr.As32())
		CMPL(ptr.As32(), U32(0xffff))
	case ymm:
		VPTEST(x, x)
	case zmm:
		VPTESTMD(x, x, reg.K7)
		KORTESTW(reg.K7, reg.K7)
	}
}

// firstNonzero sets ptr to the place of the first byte of x that is not zero. There is one. It may overwrite scratch.
func (w vector) firstNonzero(x, scratch Op) {
	switch w {
	case xmm:
		PXOR(scratch, scratch)
		PCMPEQB(x, scratch)
		PMOVMSKB(scratch, ptr.As32())
		NOTQ(ptr)
	case ymm:
		VPXOR(scratch, scratch, scratch)
		VPCMPEQB(x, scratch, scratch)
		VPMOVMSKB(scratch, ptr.As32())
		NOTQ(ptr)
	case zmm:
		VPTESTMB(x, x, reg.K7)
		KMOVQ(reg.K7, ptr)
	}
	BSFQ(ptr, ptr)
}

// nibbles loads the low (half 0) or high nibble of each byte. The mask is 0x0f.
func (w vector) nibbles(half int, from Mem, mask, to Op) {
	switch {
	case w == xmm:
		MOVOU(from, to)
		if half == 1 {
			PSRLQ(Imm(4), to)
		}
		PAND(mask, to)
	case half == 0:
		VPAND(from, mask, to)
	default:
		VPANDN(from, mask, to)
		VPSRLQ(Imm(4), to, to)
	}
}

// highNibbles is nibbles of half 1, from a register.
func (w vector) highNibbles(from, mask, to Op) {
	if w == xmm {
		MOVO(from, to)
		PSRLQ(Imm(4), to)
	} else {
		VPSRLQ(Imm(4), from, to)
	}
	w.and(mask, to)
}

// loadTable fills every 16-byte lane with the same table.
func (w vector) loadTable(from Mem, to Op) {
	switch w {
	case xmm:
		MOVOU(from, to)
	case ymm:
		VBROADCASTI128(from, to)
	case zmm:
		VBROADCASTI32X4(from, to)
	}
}

// lookUp sets each byte of to to the byte of table, in the same lane, that index names.
func (w vector) lookUp(table, index, to reg.VecPhysical) {
	if w != xmm {
		VPSHUFB(index, table, to)
		return
	}
	if table != to {
		MOVO(table, to)
	}
	PSHUFB(index, to)
}

// carryless multiplies, in each 16-byte lane, word i of x by word j of y.
func (w vector) carryless(x Op, i uint64, y Op, j uint64, to Op) {
	words := Imm(i<<4 | j)
	if w == xmm {
		MOVO(y, to)
		PCLMULQDQ(words, x, to)
	} else {
		VPCLMULQDQ(words, x, y, to)
	}
}

// swapWords exchanges the two words of each 16-byte lane.
func (w vector) swapWords(x Op) {
	if w == xmm {
		PSHUFD(Imm(swapHalves), x, x)
	} else {
		VPSHUFD(Imm(swapHalves), x, x)
	}
}

// addLanes sets the first 16-byte lane of register n to the sum of all its lanes,
// and clears the others. It overwrites register scratch.
func (w vector) addLanes(n, scratch int) {
	if w == zmm {
		VEXTRACTI64X4(Imm(1), zmm.reg(n), ymm.reg(scratch))
		ymm.xor(ymm.reg(scratch), ymm.reg(n))
	}
	if w != xmm {
		VEXTRACTI128(Imm(1), ymm.reg(n), xmm.reg(scratch))
		VPXOR(xmm.reg(scratch), xmm.reg(n), xmm.reg(n))
	}
}
