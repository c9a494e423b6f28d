package main

import "strings"

// butterflies has the contract of gf's transform.call. It takes a block of 64 bytes at a time.
//
//	R0 entries   R1 a   R2 b   R3 length   R4 groups   R5 c   R6 step   R7 b - a
//	R8, R9 walk a and b   R10 bytes left
//	V0-V3 a   V4-V7 b   V8-V15 the coefficient's tables   V16-V23 scratch   V31 0x0f
func (w *neonWriter) butterflies(name string, planes int) {
	const a, b, tables, scratch = 0, 4, 8, 16
	w.WriteString("\n// func " + name + strings.TrimPrefix(butterflySignature, "func") + "\nTEXT ·" + name + "(SB), NOSPLIT, $0-56\n")
	w.tile, w.name = tile{vecs: 4}, "step"
	w.ins("MOVD entries+0(FP), R0; MOVD a+8(FP), R1; MOVD b+16(FP), R2; MOVD length+24(FP), R3")
	w.ins("MOVD groups+32(FP), R4; MOVD c+40(FP), R5; MOVD step+48(FP), R6; SUB R1, R2, R7; VMOVI $15, V31.B16; group:")
	if planes == 1 {
		w.ins("ADD R5<<5, R0, R11; VLD1 (R11), [V8.B16, V9.B16]")
	} else {
		w.ins("AND $255, R5, R11; LSR $8, R5, R12; ADD $256, R12; ADD R11<<7, R0, R11; ADD R12<<7, R0, R12")
		for half := 0; half < 8; half += 4 {
			w.ins("VLD1.P 64(R11), " + w.list(tables+half) + "; VLD1.P 64(R12), " + w.list(scratch+half))
		}
		for i := range 8 {
			w.apply("VEOR", scratch+i, tables+i)
		}
	}
	w.ins("MOVD R1, R8; MOVD R2, R9; MOVD R3, R10")

	add := func(skip string, unless int) {
		w.ins("CMP $%d, R6; BNE @"+skip, unless)
		for v := range w.vecs {
			w.apply("VEOR", a+v, b+v)
		}
		w.ins("VST1 " + w.list(b) + ", (R9); @" + skip + ":")
	}
	w.ins("block:; VLD1 (R8), " + w.list(a) + "; VLD1 (R9), " + w.list(b))
	w.ins("CMP $%d, R6; BNE @loaded", stepMul)
	for v := range w.vecs {
		w.ins("VMOVI $0, V%d.B16", a+v)
	}
	w.ins("@loaded:")
	add("multiply", stepInverse)
	perPlane := w.vecs / planes
	for v := range w.vecs {
		w.ins("VAND V31.B16, V%d.B16, V%d.B16; VUSHR $4, V%d.B16, V%d.B16", b+v, scratch, b+v, scratch+1)
		for i := range 2 * planes { // each nibble, for each plane of the product
			w.ins("VTBL V%d.B16, [V%d.B16], V%d.B16", scratch+i/planes, tables+v/perPlane*2*planes+i, scratch+2+i)
			w.apply("VEOR", scratch+2+i, a+i%planes*perPlane+v%perPlane)
		}
	}
	add("store", stepForward)
	w.ins("VST1.P " + w.list(a) + ", 64(R8); ADD $64, R9; SUBS $64, R10; BNE block")
	w.ins("ADD R7<<1, R1; ADD R7<<1, R2; ADD $2, R5; SUBS $1, R4; BNE group; RET")
}
