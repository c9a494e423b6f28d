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
