package main

// butterflies has the contract of gf's Transform.call. It takes a block of 64 bytes at a time.
// A block has one plane, or for elements of two bytes one of low bytes and one of high bytes.
//
//	R0 entries   R1 a   R2 b   R3 length   R4 groups   R5 c   R6 step   R7 b - a
//	R8, R9 walk a and b   R10 bytes left
//	V0-V3 a   V4-V7 b   V8-V15 the coefficient's tables   V16-V23 scratch   V31 0x0f
func (w *neonWriter) butterflies(name string, planes int) {
	const (
		a       = 0
		b       = 4
		tables  = 8
		scratch = 16
	)
	w.function(name, butterflySignature, 56)
	w.tile = tile{vecs: 4}
	w.name = "step"
	w.ins("MOVD entries+0(FP), R0")
	w.ins("MOVD a+8(FP), R1")
	w.ins("MOVD b+16(FP), R2")
	w.ins("MOVD length+24(FP), R3")
	w.ins("MOVD groups+32(FP), R4")
	w.ins("MOVD c+40(FP), R5")
	w.ins("MOVD step+48(FP), R6")
	w.ins("SUB R1, R2, R7")
	w.ins("VMOVI $15, V31.B16")

	w.ins("group:")
	if planes == 1 {
		w.ins("ADD R5<<5, R0, R11")
		w.ins("VLD1 (R11), [V8.B16, V9.B16]")
	} else {
		// Add the entries of the low and the high byte of c.
		w.ins("AND $255, R5, R11")
		w.ins("LSR $8, R5, R12")
		w.ins("ADD $256, R12")
		w.ins("ADD R11<<7, R0, R11")
		w.ins("ADD R12<<7, R0, R12")
		for half := 0; half < 8; half += 4 {
			w.ins("VLD1.P 64(R11), " + w.list(tables+half))
			w.ins("VLD1.P 64(R12), " + w.list(scratch+half))
		}
		for i := range 8 {
			w.apply("VEOR", scratch+i, tables+i)
		}
	}
	w.ins("MOVD R1, R8")
	w.ins("MOVD R2, R9")
	w.ins("MOVD R3, R10")

	// add adds a to b and stores b, but only in the given step.
	add := func(skip string, step int) {
		w.ins("CMP $%d, R6", step)
		w.ins("BNE @" + skip)
		for v := range w.tile.vecs {
			w.apply("VEOR", a+v, b+v)
		}
		w.ins("VST1 " + w.list(b) + ", (R9)")

		w.ins("@" + skip + ":")
	}

	w.ins("block:")
	w.ins("VLD1 (R8), " + w.list(a))
	w.ins("VLD1 (R9), " + w.list(b))
	w.ins("CMP $%d, R6", stepMul)
	w.ins("BNE @loaded")
	for v := range w.tile.vecs {
		w.ins("VMOVI $0, V%d.B16", a+v)
	}
	w.ins("@loaded:")
	add("multiply", stepInverse)
	perPlane := w.tile.vecs / planes
	for v := range w.tile.vecs {
		w.ins("VAND V31.B16, V%d.B16, V%d.B16", b+v, scratch)
		w.ins("VUSHR $4, V%d.B16, V%d.B16", b+v, scratch+1)
		fromPlane, place := v/perPlane, v%perPlane
		firstTable := tables + fromPlane*2*planes
		for i := range 2 * planes {
			nibble, toPlane := i/planes, i%planes
			product := scratch + 2 + i
			w.ins("VTBL V%d.B16, [V%d.B16], V%d.B16", scratch+nibble, firstTable+i, product)
			w.apply("VEOR", product, a+toPlane*perPlane+place)
		}
	}
	add("store", stepForward)
	w.ins("VST1.P " + w.list(a) + ", 64(R8)")
	w.ins("ADD $64, R9")
	w.ins("SUBS $64, R10")
	w.ins("BNE block")
	w.ins("ADD R7<<1, R1")
	w.ins("ADD R7<<1, R2")
	w.ins("ADD $2, R5")
	w.ins("SUBS $1, R4")
	w.ins("BNE group")
	w.ins("RET")
}
