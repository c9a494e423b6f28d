package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A combiner is a kernel with the contract of gf's combineStrip. Its coefficients
// are the data, so each is looked up as it is read.
type combiner struct {
	name  string // the function is "combine" and this
	width vector // at most stripBytes; with GFNI, exactly that
	gfni  bool   // it multiplies with GFNI, and not with tables
}

var combiners = []combiner{
	{name: "GFNI", width: ymm, gfni: true},
	{name: "AVX2", width: ymm},
	{name: "SSSE3", width: xmm},
}

func (c combiner) emit(k constants) {
	TEXT("combine"+c.name, NOSPLIT, combineSignature)
	Pragma("noescape")
	sum, strip, entry := dst, src, ptr
	Load(Param("sum"), sum)
	Load(Param("entries"), table)
	Load(Param("strip"), strip)
	Load(Param("coefficients").Base(), coef)
	Load(Param("coefficients").Len(), end)
	ADDQ(coef, end)

	w := c.width
	vecs := stripBytes / int(w)
	t, x, p, mask := w.reg(8), w.reg(9), w.reg(10), w.reg(11)
	if !c.gfni {
		w.move(k.nibble, mask)
	}
	// Each vector has two sums, so that one XOR need not wait for the last.
	acc := func(v, half int) reg.VecPhysical { return w.reg(2*v + half) }
	for v := range vecs {
		w.move(Mem{Base: sum, Disp: v * int(w)}, acc(v, 0))
		w.zero(acc(v, 1))
	}

	Label("loop")
	for turn := range 2 {
		if turn > 0 {
			JAE(LabelRef("done"))
		}
		MOVBQZX(Mem{Base: coef}, entry)
		if c.gfni {
			VPBROADCASTQ(Mem{Base: table, Index: entry, Scale: affineEntry}, t)
			w.move(Mem{Base: strip}, x)
			VGF2P8AFFINEQB(Imm(0), t, x, p)
			w.xor(p, acc(0, turn))
		} else {
			SHLQ(Imm(5), entry) // times nibbleEntry
			for i := range 2 * vecs {
				v, half := i/2, i%2
				w.nibbles(half, Mem{Base: strip, Disp: v * int(w)}, mask, x)
				w.loadTable(Mem{Base: table, Index: entry, Scale: 1, Disp: half * 16}, t)
				w.lookUp(t, x, t)
				w.xor(t, acc(v, half))
			}
		}
		ADDQ(Imm(stripBytes), strip)
		INCQ(coef)
		CMPQ(coef, end)
	}
	JB(LabelRef("loop"))

	Label("done")
	for v := range vecs {
		w.xor(acc(v, 1), acc(v, 0))
		w.move(acc(v, 0), Mem{Base: sum, Disp: v * int(w)})
	}
	if w != xmm {
		VZEROUPPER()
	}
	RET()
}

// emitCombineInLanes writes a kernel with the contract of gf's combineInLanes.
//
// Eight coefficients are repeated through a vector, and multiply the eight diagonals of their
// part of the strip. Diagonal d has sums that belong d bytes further on in their words, so the sums
// are rotated and added at the end.
func emitCombineInLanes(w vector, suffix string) {
	const diagonals, groupBytes = 8, 8 * stripBytes
	TEXT("combineInLanes"+suffix, NOSPLIT, combineInLanesSignature)
	Pragma("noescape")
	strip, last := src, input
	Load(Param("strip"), strip)
	Load(Param("coefficients").Base(), coef)
	Load(Param("coefficients").Len(), end)
	ADDQ(coef, end)
	Load(Param("last"), last)
	Load(Param("maps"), table)

	sums := groupBytes / int(w)
	x, product, matrix := w.reg(8), w.reg(9), w.reg(10)
	VPBROADCASTQ(Mem{Base: table}, matrix)
	for s := range sums {
		w.zero(w.reg(s))
	}
	addGroup := func() {
		VGF2P8AFFINEQB(Imm(0), matrix, x, x)
		for s := range sums {
			VGF2P8MULB(Mem{Base: strip, Disp: s * int(w)}, x, product)
			w.xor(product, w.reg(s))
		}
	}
	JMP(LabelRef("test"))
	Label("loop")
	VPBROADCASTQ(Mem{Base: coef}, x)
	addGroup()
	ADDQ(U32(groupBytes), strip)
	ADDQ(Imm(8), coef)
	Label("test")
	CMPQ(coef, end)
	JB(LabelRef("loop"))

	TESTQ(last, last)
	JEQ(LabelRef("reduce"))
	VMOVQ(last, xmm.reg(8))
	VPBROADCASTQ(xmm.reg(8), x)
	addGroup()

	// A register of 64 bytes has the diagonals d and d+4.
	Label("reduce")
	for half := sums / 2; half > 0; half /= 2 {
		for s := range half {
			w.addRotated(w.reg(s+half), half, w.reg(s), product)
		}
	}
	if w == zmm {
		VEXTRACTI64X4(Imm(1), zmm.reg(0), ymm.reg(1))
		ymm.addRotated(ymm.reg(1), diagonals/2, ymm.reg(0), ymm.reg(9))
	}
	sum := Mem{Base: Load(Param("sum"), dst)}
	VPBROADCASTQ(Mem{Base: table, Disp: affineEntry}, ymm.reg(10))
	VGF2P8AFFINEQB(Imm(0), ymm.reg(10), ymm.reg(0), ymm.reg(0))
	ymm.move(ymm.reg(0), sum)
	VZEROUPPER()
	RET()
}

// addRotated adds x to sum, with each word rotated up by so many bytes. It overwrites x and scratch.
func (w vector) addRotated(x reg.VecPhysical, bytes int, sum, scratch reg.VecPhysical) {
	const swapPairs = 0xb1 // a shuffle of four parts into the order 1, 0, 3, 2
	switch {
	case w == zmm:
		VPROLQ(Imm(uint64(8*bytes)), x, x)
	case bytes == 4:
		VPSHUFD(Imm(swapPairs), x, x)
	default:
		VPSRLQ(Imm(uint64(64-8*bytes)), x, scratch)
		VPSLLQ(Imm(uint64(8*bytes)), x, x)
		w.or(scratch, x)
	}
	w.xor(x, sum)
}
