package gf

// A stepOp is what a step of a program does. The assembly knows these numbers.
//
// A program runs on one column of the slices at a time. It works on a block of up to 16 rows, which stays in
// registers, and keeps other blocks in slots of scratch memory. So a few small kernels make a transform of any shape.
//
// The registers are two halves. A program's blocks either fill both, or are paired: each half
// then has the whole block, and the second has it one vector further on in the slices.
type stepOp uint32

const (
	doEnd stepOp = iota
	// In these, first and second say where each half's consecutive slices start.
	doRead  // block = inputs
	doWrite // outputs = block; in a comparison it spoils the block
	// In these, they say where each half's factors start in blockTables.factors.
	doInverse // the block's values become coefficients
	doForward // and the reverse
	doDerive  // the block's polynomial becomes its derivative; first has the slopes
	// In these, first is the slot.
	doLoad    // block = slot
	doStore   // slot = block
	doAdd     // block += slot
	doMulAdd  // block += entry * slot
	doMulInto // slot += entry * block
	doScale   // block *= entry
	// These two are followed by a step for each register, of which only one field is used.
	doScaleRows // row *= entry
	doGather    // row = the input at first
	// doScatter is followed by steps of as many bytes as first says. Each sets the output at first to its entry times the row
	// at second in the scratch memory, and has the row's offset in the column for its op. It spoils the block.
	doScatter
)

// An instruction is a step of a program. Its operands count bytes, as the assembly needs them: from the first
// header of the inputs or outputs, from the start of the scratch memory or of a table, and for entry in Field.entries.
type instruction struct {
	op                   stepOp
	first, second, entry uint32
}

const (
	stepBytes   = 16
	maxColumn   = 128 // bytes, in assembly
	sliceHeader = 24  // bytes, on the systems that have assembly
)
