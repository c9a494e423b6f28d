package main

import "fmt"

// hasher prints the hash kernel, with these registers:
//
//	R0 sum   R1 end of powers   R2 walks blocks   R3 bytes left
//	R4 bytes left in the batch   R5 walks powers   R6 hashBatch
//
//	V0 sum   V1 low   V2 middle   V3 high   V4 a block   V5 its power
//	V6 the power of the first block   V7 foldTerms   V16-V20 scratch
func (w *neonWriter) hasher() {
	const (
		sum = iota
		low
		middle
		high
		block
		power
		firstPower
	)
	// multiply adds x times y to low, middle and high.
	multiply := func(x, y int) {
		w.ins("VEXT $8, V%d.B16, V%d.B16, V20.B16", y, y)
		w.ins("VPMULL V%d.D1, V%d.D1, V16.Q1", x, y)
		w.ins("VPMULL2 V%d.D2, V%d.D2, V17.Q1", x, y)
		w.ins("VPMULL V%d.D1, V20.D1, V18.Q1", x)
		w.ins("VPMULL2 V%d.D2, V20.D2, V19.Q1", x)
		w.apply("VEOR", 16, low)
		w.apply("VEOR", 17, high)
		w.apply("VEOR", 19, 18)
		w.apply("VEOR", 18, middle)
	}
	// fold adds from / x^64 to to.
	fold := func(from, to int) {
		w.ins("VPMULL V%d.D1, V7.D1, V16.Q1", from)
		w.ins("VEXT $8, V%d.B16, V%d.B16, V17.B16", from, from)
		w.apply("VEOR", 17, to)
		w.apply("VEOR", 16, to)
	}

	w.function("hashPMULL", hashSignature, 56)
	w.ins("MOVD sum+0(FP), R0")
	w.ins("MOVD powers_base+8(FP), R1")
	w.ins("MOVD powers_len+16(FP), R4")
	w.ins("MOVD blocks_base+32(FP), R2")
	w.ins("MOVD blocks_len+40(FP), R3")
	w.ins("ADD R4<<4, R1")
	w.ins(fmt.Sprintf("MOVD $%#x, R4", foldTerms))
	w.ins("VDUP R4, V7.D2")
	w.ins("MOVD $%d, R6", hashBatch)
	w.ins("VLD1 (R0), [V%d.B16]", sum)

	w.ins("batch:")
	w.ins("CMP R6, R3")
	w.ins("CSEL LT, R3, R6, R4")
	w.ins("SUB R4, R3")
	w.ins("SUB R4, R1, R5")
	w.ins("VLD1.P 16(R2), [V%d.B16]", block)
	w.ins("VLD1.P 16(R5), [V%d.B16]", firstPower)
	w.apply("VEOR", block, sum)
	w.ins("VMOVI $0, V%d.B16", low)
	w.ins("VMOVI $0, V%d.B16", middle)
	w.ins("VMOVI $0, V%d.B16", high)
	w.ins("SUBS $16, R4")
	w.ins("BEQ first")

	w.ins("loop:")
	w.ins("VLD1.P 16(R2), [V%d.B16]", block)
	w.ins("VLD1.P 16(R5), [V%d.B16]", power)
	multiply(block, power)
	w.ins("SUBS $16, R4")
	w.ins("BNE loop")

	w.ins("first:")
	multiply(sum, firstPower)
	fold(low, middle)
	fold(middle, high)
	w.ins("VMOV V%d.B16, V%d.B16", high, sum)
	w.ins("CBNZ R3, batch")
	w.ins("VST1 [V%d.B16], (R0)", sum)
	w.ins("RET")
}
