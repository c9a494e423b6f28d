package main

// wideSum is sum for elements of two bytes. A column is two vectors. The load parts
// their low bytes from their high ones, and the sums are interleaved at the end.
// A coefficient's tables pass through V26-V29, and each product through V24 or V25.
func (w *neonWriter) wideSum() {
	w.clearSums()
	w.ins("@load:; MOVD.P %d(R10), R11; ADD R6, R11; VLD2 (R11), "+w.list(neonLow), sliceHeader)
	w.split()
	w.ladder("advance", func(_, acc int) {
		for kind := range 2 {
			w.ins("VLD1.P 64(R9), [V26.B16, V27.B16, V28.B16, V29.B16]")
			for table := range 4 {
				nibbles := []int{neonLow, neonHigh}[table/2] + kind
				w.ins("VTBL V%d.B16, [V%d.B16], V%d.B16", nibbles, neonScratch+table, 24+table%2)
				w.apply("VEOR", 24+table%2, acc+table%2)
			}
		}
	})
	w.ins("@advance:; ADD R1, R9; CMP R5, R10; BLO @load")
	w.ladder("finish", func(_, acc int) {
		w.ins("VZIP1 V%d.B16, V%d.B16, V24.B16", acc+1, acc)
		w.ins("VZIP2 V%d.B16, V%d.B16, V%d.B16", acc+1, acc, acc+1)
		w.ins("VMOV V24.B16, V%d.B16", acc)
	})
	w.ins("@finish:")
}
