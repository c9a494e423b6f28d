package main

import (
	"fmt"
	"strings"
)

// hasher prints the hash kernel, with these registers:
//
//	R0 sum   R1 end of powers   R2 walks blocks   R3 bytes left
//	R4 bytes left in the batch   R5 walks powers   R6 hashBatch
//
//	V0 sum   V1 low   V2 middle   V3 high   V4 a block   V5 its power
//	V6 the power of the first block   V7 foldTerms   V16-V20 scratch
func (w *neonWriter) hasher() {
	const sum, low, middle, high, block, power, firstPower = 0, 1, 2, 3, 4, 5, 6
	multiply := func(x, y int) {
		w.ins("VEXT $8, V%d.B16, V%d.B16, V20.B16", y, y)
		w.ins("VPMULL V%d.D1, V%d.D1, V16.Q1; VPMULL2 V%d.D2, V%d.D2, V17.Q1", x, y, x, y)
		w.ins("VPMULL V%d.D1, V20.D1, V18.Q1; VPMULL2 V%d.D2, V20.D2, V19.Q1", x, x)
		w.apply("VEOR", 16, low)
		w.apply("VEOR", 17, high)
		w.apply("VEOR", 19, 18)
		w.apply("VEOR", 18, middle)
	}
	// fold adds from / x^64 to to.
	fold := func(from, to int) {
		w.ins("VPMULL V%d.D1, V7.D1, V16.Q1; VEXT $8, V%d.B16, V%d.B16, V17.B16", from, from, from)
		w.apply("VEOR", 17, to)
		w.apply("VEOR", 16, to)
	}

	w.WriteString("\n// func hashPMULL" + strings.TrimPrefix(hashSignature, "func") + "\nTEXT ·hashPMULL(SB), NOSPLIT, $0-56\n")
	w.ins("MOVD sum+0(FP), R0; MOVD powers_base+8(FP), R1; MOVD powers_len+16(FP), R4")
	w.ins("MOVD blocks_base+32(FP), R2; MOVD blocks_len+40(FP), R3; ADD R4<<4, R1")
	w.ins(fmt.Sprintf("MOVD $%#x, R4; VDUP R4, V7.D2", foldTerms))
	w.ins("MOVD $%d, R6; VLD1 (R0), [V%d.B16]", hashBatch, sum)

	w.ins("batch:; CMP R6, R3; CSEL LT, R3, R6, R4; SUB R4, R3; SUB R4, R1, R5")
	w.ins("VLD1.P 16(R2), [V%d.B16]; VLD1.P 16(R5), [V%d.B16]", block, firstPower)
	w.apply("VEOR", block, sum)
	w.ins("VMOVI $0, V%d.B16; VMOVI $0, V%d.B16; VMOVI $0, V%d.B16", low, middle, high)
	w.ins("SUBS $16, R4; BEQ first")

	w.ins("loop:; VLD1.P 16(R2), [V%d.B16]; VLD1.P 16(R5), [V%d.B16]", block, power)
	multiply(block, power)
	w.ins("SUBS $16, R4; BNE loop")

	w.ins("first:")
	multiply(sum, firstPower)
	fold(low, middle)
	fold(middle, high)
	w.ins("VMOV V%d.B16, V%d.B16; CBNZ R3, batch; VST1 [V%d.B16], (R0); RET", high, sum, sum)
}
