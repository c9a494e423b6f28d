package main

import "fmt"

// An sveWriter prints the SVE kernel. Go's assembler has no SVE, so each method here
// prints one instruction as a WORD, with a comment that llvm-mc assembles to that word.
// Operands are register numbers, in Arm's order: the destination comes first.
type sveWriter struct{ *neonWriter }

// Where an instruction keeps its operands, apart from the destination at bit 0.
const (
	firstSourceBit  = 5
	predicateBit    = 10
	secondSourceBit = 16
)

// word prints an instruction. Each %d in its mnemonic stands for the next of operands.
func (w sveWriter) word(encoding uint32, mnemonic string, operands ...int) {
	w.ins(fmt.Sprintf("WORD $0x%08x // %s", encoding, mnemonic), operands...)
}

// fields puts operands in their places. One that an instruction lacks is given as 0.
func fields(destination, predicate, first, second int) uint32 {
	return uint32(destination | predicate<<predicateBit | first<<firstSourceBit | second<<secondSourceBit)
}

// vectorLength sets Rd to the bytes in a vector.
func (w sveWriter) vectorLength(d int) {
	w.word(0x04bf5020|fields(d, 0, 0, 0), "rdvl x%d, #1", d)
}

// fill sets each byte of Zd to value, which is below 128.
func (w sveWriter) fill(d, value int) {
	w.word(0x2538c000|fields(d, 0, value, 0), "mov z%d.b, #%d", d, value)
}

func (w sveWriter) and(d, n, m int) {
	w.word(0x04203000|fields(d, 0, n, m), "and z%d.d, z%d.d, z%d.d", d, n, m)
}

func (w sveWriter) or(d, n, m int) {
	w.word(0x04603000|fields(d, 0, n, m), "orr z%d.d, z%d.d, z%d.d", d, n, m)
}

func (w sveWriter) xor(d, n, m int) {
	w.word(0x04a03000|fields(d, 0, n, m), "eor z%d.d, z%d.d, z%d.d", d, n, m)
}

// highNibbles sets each byte of Zd to that of Zn, shifted right by four.
func (w sveWriter) highNibbles(d, n int) {
	w.word(0x042c9400|fields(d, 0, n, 0), "lsr z%d.b, z%d.b, #4", d, n)
}

// lookUp sets byte i of Zd to table[index[i]]. The table is the whole vector, not each 16 bytes of it.
func (w sveWriter) lookUp(d, table, index int) {
	w.word(0x05203000|fields(d, 0, table, index), "tbl z%d.b, {z%d.b}, z%d.b", d, table, index)
}

// load reads the lanes of Zd that Pg selects, and zeroes the others without touching their memory.
func (w sveWriter) load(d, g, base, offset int) {
	w.word(0xa4004000|fields(d, g, base, offset), "ld1b {z%d.b}, p%d/z, [x%d, x%d]", d, g, base, offset)
}

// store writes the lanes of Zt that Pg selects.
func (w sveWriter) store(t, g, base, offset int) {
	w.word(0xe4004000|fields(t, g, base, offset), "st1b {z%d.b}, p%d, [x%d, x%d]", t, g, base, offset)
}

// selectRange has Pd select each lane i for which Rstart+i is below Rend.
func (w sveWriter) selectRange(d, start, end int) {
	w.word(0x25201c00|fields(d, 0, start, end), "whilelo p%d.b, x%d, x%d", d, start, end)
}

// selectNonzero has Pd select those lanes of Pg in which Zn is not zero. The flags say NE if there are any.
func (w sveWriter) selectNonzero(d, g, n int) {
	w.word(0x25008010|fields(d, g, n, 0), "cmpne p%d.b, p%d/z, z%d.b, #0", d, g, n)
}

// selectBefore has Pd select those lanes of Pg that come before the first of Pn.
func (w sveWriter) selectBefore(d, g, n int) {
	w.word(0x25904000|fields(d, g, n, 0), "brkb p%d.b, p%d/z, p%d.b", d, g, n)
}

// addCount adds to Rd the number of lanes that Pm selects.
func (w sveWriter) addCount(d, m int) {
	w.word(0x252c8800|fields(d, 0, m, 0), "incp x%d, p%d.b", d, m)
}
