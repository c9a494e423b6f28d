package main

// The SVE kernel has one tile and no tail: a column is two vectors, and their predicates
// leave out whatever is past the end of the range. It reads the vector's length in
// each call, and keeps nothing in a vector or a predicate between calls.
//
//	R0 table   R1 stride   R2 dst   R3 1<<rows   R4 src   R5 end of src
//	R6, R7 the offsets of the column's vectors   R8 op   R9, R10 walk table and src
//	R11 an address   R12 end of the range   R13 bytes in a vector
//
//	Z0-Z19 sums   Z20, Z21 low nibbles   Z22, Z23 high nibbles
//	Z24, Z25 one coefficient's tables   Z26-Z29 scratch   Z31 0x0f
//	P0, P1 the lanes of each vector that are in the range   P2 differences
const (
	sveRows = 10
	sveVecs = 2

	sveOffset  = 6
	sveAddress = 11
	sveEnd     = 12
	sveLength  = 13

	sveLow     = 20
	sveHigh    = 22
	sveTables  = 24
	sveScratch = 26
	sveMask    = 31

	sveDifferences = 2
)

// lengthReader prints gf's vectorBytesSVE.
func (w sveWriter) lengthReader() {
	w.function("vectorBytesSVE", "func() int", 8)
	w.vectorLength(0)
	w.ins("MOVD R0, ret+0(FP)")
	w.ins("RET")
}

// kernel has the contract of gf's packedMatrix.call.
func (w sveWriter) kernel() {
	w.function("mulSVE", mulSignature, 96)
	w.ins("MOVD table+0(FP), R0")
	w.ins("MOVD stride+8(FP), R1")
	w.ins("MOVD dst_base+16(FP), R2")
	w.ins("MOVD dst_len+24(FP), R11")
	w.ins("MOVD src_base+40(FP), R4")
	w.ins("MOVD src_len+48(FP), R5")
	w.ins("MOVD lo+64(FP), R6")
	w.ins("MOVD hi+72(FP), R12")
	w.ins("MOVD op+80(FP), R8")
	w.ins("MOVD $1, R3")
	w.ins("LSL R11, R3")
	w.ins("ADD R5<<1, R5, R5")
	w.ins("ADD R5<<3, R4, R5")
	w.vectorLength(sveLength)
	w.fill(sveMask, 0x0f)

	w.ins("column:")
	w.ins("ADD R13, R6, R7")
	for v := range sveVecs {
		w.selectRange(v, sveOffset+v, sveEnd)
	}
	w.sum()
	w.finish()

	w.ins("next:")
	w.ins("ADD R13, R7, R6")
	w.ins("CMP R12, R6")
	w.ins("BLO column")
	w.ins("MOVD R12, ret+88(FP)")
	w.ins("RET")
}

// eachRow calls emitRow for each output, with its first sum, and leaves to the label exit after the last.
func (w sveWriter) eachRow(exit string, emitRow func(r, acc int)) {
	for r := range sveRows {
		if r > 0 {
			w.ins("TBNZ $%d, R3, "+exit, r)
		}
		emitRow(r, r*sveVecs)
	}
}

// sum prints the loop over the inputs, for one column. The vector units set its pace, so the first input
// has code of its own, which saves them clearing the sums and adding to them.
func (w sveWriter) sum() {
	w.ins("MOVD R0, R9")
	w.ins("MOVD R4, R10")
	w.nextInput()
	w.eachRow("advance", func(r, acc int) {
		w.multiply(r)
		for v := range sveVecs {
			w.xor(acc+v, sveScratch+v, sveScratch+sveVecs+v)
		}
	})
	w.ins("B advance")

	w.ins("input:")
	w.nextInput()
	w.eachRow("advance", func(r, acc int) {
		w.multiply(r)
		for i := range 2 * sveVecs {
			sum := acc + i%sveVecs
			w.xor(sum, sum, sveScratch+i)
		}
	})

	w.ins("advance:")
	w.ins("ADD R1, R9")
	w.ins("CMP R5, R10")
	w.ins("BLO input")
}

// nextInput loads the column of the input at R10 as nibbles, and moves R10 on.
func (w sveWriter) nextInput() {
	w.ins("MOVD.P %d(R10), R11", sliceHeader)
	for v := range sveVecs {
		w.load(sveLow+v, v, sveAddress, sveOffset+v)
	}
	for v := range sveVecs {
		w.highNibbles(sveHigh+v, sveLow+v)
		w.and(sveLow+v, sveLow+v, sveMask)
	}
}

// multiply leaves in the scratch registers the low nibbles, and then the high ones, times the coefficient of row r.
// A nibble reaches only the first 16 bytes of a vector, so a load of two NEON registers serves for the tables.
func (w sveWriter) multiply(r int) {
	w.ins("FLDPQ %d(R9), (F%d, F%d)", r*nibbleEntry, sveTables, sveTables+1)
	for half, nibbles := range []int{sveLow, sveHigh} {
		for v := range sveVecs {
			w.lookUp(sveScratch+half*sveVecs+v, sveTables+half, nibbles+v)
		}
	}
}

// finish applies the operation to a column's sums. Unless it finds a difference, it ends at the label next.
func (w sveWriter) finish() {
	w.ins("CMP $%d, R8", opAdd)
	w.ins("BLO store")
	w.eachRow("added", func(r, acc int) {
		w.ins("MOVD %d(R2), R11", r*sliceHeader)
		for v := range sveVecs {
			w.load(sveScratch+v, v, sveAddress, sveOffset+v)
			w.xor(acc+v, acc+v, sveScratch+v)
		}
	})

	w.ins("added:")
	w.ins("CMP $%d, R8", opAdd)
	w.ins("BEQ store")
	w.compare()

	w.ins("store:")
	w.eachRow("next", func(r, acc int) {
		w.ins("MOVD %d(R2), R11", r*sliceHeader)
		for v := range sveVecs {
			w.store(acc+v, v, sveAddress, sveOffset+v)
		}
	})
}

// compare returns the offset of the first byte that is not zero in some sum, or else goes to the label next.
func (w sveWriter) compare() {
	w.eachRow("test", func(r, acc int) {
		if r == 0 {
			return // the others are gathered in this one
		}
		for v := range sveVecs {
			w.or(v, v, acc+v)
		}
	})

	w.ins("test:")
	for v, whenEqual := range [sveVecs]string{"second_vector", "next"} {
		if v > 0 {
			w.ins("second_vector:")
		}
		w.selectNonzero(sveDifferences, v, v)
		w.ins("BEQ " + whenEqual)
		w.selectBefore(sveDifferences, v, sveDifferences)
		w.addCount(sveOffset+v, sveDifferences)
		w.ins("MOVD R%d, ret+88(FP)", sveOffset+v)
		w.ins("RET")
	}
}
