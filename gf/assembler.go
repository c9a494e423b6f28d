package gf

import "math/bits"

const maxBlockRows = 16

// An assembler writes the steps of a program. It is given rows, slots and elements, and knows how the kernel wants them.
type assembler struct {
	program    *program
	rows       int // in the program's blocks
	registers  int // rows in the kernel's block: as many, or twice as many
	width      int // of a row
	entryBytes int
}

// newAssembler starts p afresh, in the memory that it has.
func newAssembler(p *program, f *Field, rows int) assembler {
	a := assembler{program: p, rows: rows, entryBytes: 8 * f.kernel.format.words()}
	a.width, a.registers = f.kernel.stepShape()
	*p = program{field: f, factors: f.blockTables().factors, steps: p.steps[:0], passes: append(p.passes[:0], 0)}
	if rows < a.registers {
		p.pairing = a.width
	}
	return a
}

// startPass ends a pass, unless it is empty. The registers must hold nothing that is still needed.
func (a *assembler) startPass() {
	p := a.program
	if len(p.steps) > p.passes[len(p.passes)-1] {
		a.emit(doEnd, 0, 0, 0)
		p.passes = append(p.passes, len(p.steps))
	}
}

func (a *assembler) finish(slots int32) {
	a.emit(doEnd, 0, 0, 0)
	if a.program.field.kernel.lanes == nil {
		slots++ // for its block
	}
	a.program.slotBytes = a.slotOffset(slots)
}

func (a *assembler) slotOffset(slot int32) int { return int(slot) * a.registers * a.width }

// secondRow returns the row of the program's block with which the second half of the registers starts.
func (a *assembler) secondRow() int { return a.registers / 2 % a.rows }

func (a *assembler) emit(op stepOp, first, second int, c uint8) {
	p := a.program
	p.steps = append(p.steps, instruction{op: op, first: uint32(first), second: uint32(second), entry: uint32(int(c) * a.entryBytes)})
}

func (a *assembler) emitOnSlot(op stepOp, slot int32, c uint8) {
	a.countProducts(a.rows, c)
	a.emit(op, a.slotOffset(slot), 0, c)
}

func (a *assembler) countProducts(rows int, c uint8) {
	if c > 1 {
		a.program.products += rows
	}
}

func (a *assembler) countRows(factors *[maxBlockRows]uint8) {
	for _, c := range factors[:a.rows] {
		a.countProducts(1, c)
	}
}

// emitAdd adds c times a slot to the block.
func (a *assembler) emitAdd(slot int32, c uint8) {
	if c == 1 {
		a.emitOnSlot(doAdd, slot, 0)
	} else {
		a.emitOnSlot(doMulAdd, slot, c)
	}
}

// emitOnSlices reads or writes consecutive slices.
func (a *assembler) emitOnSlices(op stepOp, first uint8) {
	a.emit(op, int(first)*sliceHeader, (int(first)+a.secondRow())*sliceHeader, 0)
}

func (a *assembler) emitTransform(op stepOp, point int) {
	a.program.products += a.rows / 2 * bits.TrailingZeros(uint(a.rows))
	if point == 0 { // the first factor of each layer is zero
		a.program.products -= a.rows - 1
	}
	a.emit(op, firstFactor(point)*a.entryBytes, firstFactor(point+a.secondRow())*a.entryBytes, 0)
}

func (a *assembler) emitDerive() {
	slopes := a.program.field.blockTables().slopes
	for _, slope := range slopes[:bits.TrailingZeros(uint(a.rows))] {
		a.countProducts(a.rows/2, slope)
	}
	a.emit(doDerive, slopesAt*a.entryBytes, 0, 0)
}

func (a *assembler) emitGather(indexes *[maxBlockRows]uint8) {
	a.emit(doGather, 0, 0, 0)
	for i := range a.registers {
		a.emit(doGather, int(indexes[i&(a.rows-1)])*sliceHeader, 0, 0)
	}
}

func (a *assembler) emitScaleRows(factors *[maxBlockRows]uint8) {
	a.countRows(factors)
	a.emit(doScaleRows, 0, 0, 0)
	for i := range a.registers {
		a.emit(doScaleRows, 0, 0, factors[i&(a.rows-1)])
	}
}

// emitScatter delivers the rows of a slot whose factors are not zero. There is at least one.
func (a *assembler) emitScatter(slot int32, indexes, factors *[maxBlockRows]uint8) {
	p := a.program
	a.countRows(factors)
	head := len(p.steps)
	a.emit(doScatter, 0, 0, 0)
	for i := range a.registers {
		row, offset := i&(a.rows-1), 0
		if i >= a.rows {
			offset = p.pairing
		}
		if factors[row] != 0 {
			a.emit(stepOp(offset), int(indexes[row])*sliceHeader, a.slotOffset(slot)+i*a.width, factors[row])
			p.steps[head].first += stepBytes
		}
	}
}
