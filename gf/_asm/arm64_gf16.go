package main

// sumGF16 is sum for elements of two bytes. A column is two vectors. The load separates
// their low bytes from their high ones, and the sums are interleaved at the end.
// A coefficient's tables pass through V26-V29, and each product through V24 or V25.
func (w *neonWriter) sumGF16() {
	w.clearSums()

	w.ins("@load:")
	w.ins("MOVD.P %d(R10), R11", sliceHeader)
	w.ins("ADD R6, R11")
	w.ins("VLD2 (R11), " + w.list(neonLow))
	w.split()
	w.eachRow("advance", func(_, acc int) {
		for kind := range 2 { // the low bytes of the input, then the high ones
			w.ins("VLD1.P 64(R9), [V26.B16, V27.B16, V28.B16, V29.B16]")
			for table := range 4 {
				half, productByte := table/2, table%2
				nibbles := []int{neonLow, neonHigh}[half] + kind
				product := 24 + productByte
				w.ins("VTBL V%d.B16, [V%d.B16], V%d.B16", nibbles, neonScratch+table, product)
				w.apply("VEOR", product, acc+productByte)
			}
		}
	})

	w.ins("@advance:")
	w.ins("ADD R1, R9")
	w.ins("CMP R5, R10")
	w.ins("BLO @load")
	w.eachRow("finish", func(_, acc int) {
		w.ins("VZIP1 V%d.B16, V%d.B16, V24.B16", acc+1, acc)
		w.ins("VZIP2 V%d.B16, V%d.B16, V%d.B16", acc+1, acc, acc+1)
		w.ins("VMOV V24.B16, V%d.B16", acc)
	})
	w.ins("@finish:")
}
