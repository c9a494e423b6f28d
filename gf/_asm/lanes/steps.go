package lanes

import "fmt"

// The operations of a step, as numbered by gf's type stepOp.
const (
	stepEnd = iota
	stepRead
	stepWrite
	stepInverse
	stepForward
	stepDerive
	stepLoad
	stepStore
	stepAdd
	stepMulAdd
	stepMulInto
	stepScale
	stepScaleRows
	stepGather
	stepScatter
	stepOps
)

// The layout of gf's type instruction.
const (
	fieldOp = 4 * iota
	fieldFirst
	fieldSecond
	fieldEntry
	stepBytes
)

// A stepRunner emits the kernel that runs a program on each column. Its steps are those of gf's portableRunner.
//
// A block of rows stays in registers from one step to the next. If the program's blocks have only
// half as many rows, they are paired: the second half of the registers has the same block, one vector further on.
// So every step has the same code for both sizes, and as much work to overlap. The program is the same
// for every column, so all its branches are predicted.
type stepRunner struct {
	*program
	field arithmetic

	block       []vec
	firstSlot   []vec // as many rows of slot 0 as there are spare registers for
	differences []vec // in a comparison, those of each half of the block in this column

	step, op                  gpr // the step that is running, and its operation
	entries, factors, scratch gpr
	dst, src, compares        gpr
	columns                   [2]gpr // the offset in the slices, for each half of the block; they are equal unless it is paired

	outOfLine []func() // code that is emitted after all the steps
}

func (t target) emitRunSteps() {
	const parameters = "steps []uint32, entries []uint64, factors []uint64, scratch []byte, dst [][]byte, src [][]byte, " +
		"same []uint64, lo int, hi int, pairing int, stride int, compares int"
	t.function("runSteps", parameters, "int", func(p *program) {
		r := stepRunner{program: p, field: p.newArithmetic(p), block: p.newVecs(t.blockRows), firstSlot: p.newVecs(t.slotRows)}
		r.differences = []vec{p.zeroed(), p.zeroed()}
		r.step, r.op, r.entries, r.factors, r.scratch = p.newGPR(), p.newGPR(), p.arg("entries"), p.arg("factors"), p.arg("scratch")
		r.dst, r.src, r.compares, r.columns = p.arg("dst"), p.arg("src"), p.arg("compares"), [2]gpr{p.arg("lo"), p.newGPR()}

		p.label("first")
		p.argument(r.columns[1], "pairing")
		p.add(r.columns[1], r.columns[0])
		p.argument(r.step, "steps")
		p.loadWord(r.op, r.step.at(fieldOp))
		r.emitOperations()
		p.label("done")
		p.setResult(r.columns[0])
	})
}

// An operation is the code of one kind of step.
type operation struct {
	op   int
	emit func()
}

// emitOperations emits the code of each step. Those that often follow one another come first, and fall through where they do.
func (r *stepRunner) emitOperations() {
	usual := []operation{{stepRead, r.read}, {stepInverse, r.inverse}, {stepForward, r.forward}, {stepWrite, r.write}, {stepEnd, r.endColumn}}
	for _, o := range usual {
		r.jumpIf(r.op, differentFrom, constant(o.op), "dispatch")
		r.label(opLabel(o.op))
		r.scope(o.emit)
		if o.op != stepEnd {
			r.advance()
		}
	}
	for _, o := range []operation{
		{stepDerive, r.derive}, {stepLoad, r.loadSlot}, {stepStore, r.storeSlot}, {stepAdd, r.addSlot},
		{stepMulAdd, r.mulAddSlot}, {stepMulInto, r.mulIntoSlot}, {stepScale, r.scaleBlock},
		{stepScaleRows, r.scaleRows}, {stepGather, r.gather}, {stepScatter, r.scatter},
	} {
		r.label(opLabel(o.op))
		r.scope(o.emit)
		r.jump("next")
	}
	r.label("next")
	r.advance()
	r.label("dispatch")
	r.dispatch(0, stepOps)
	for _, emit := range r.outOfLine {
		r.scope(emit)
	}
}

func (r *stepRunner) advance() {
	r.add(r.step, constant(stepBytes))
	r.loadWord(r.op, r.step.at(fieldOp))
}

func opLabel(op int) string { return fmt.Sprint("op", op) }

// dispatch jumps to the code of an operation, by halving the range that it is in.
func (r *stepRunner) dispatch(lo, hi int) {
	if hi-lo <= 4 {
		for op := lo; op < hi-1; op++ {
			r.jumpIf(r.op, equalTo, constant(op), opLabel(op))
		}
		r.jump(opLabel(hi - 1))
		return
	}
	middle := (lo + hi) / 2
	r.skippable(func(upper string) {
		r.jumpIf(r.op, atLeast, constant(middle), upper)
		r.dispatch(lo, middle)
	})
	r.dispatch(middle, hi)
}

// otherwise emits a second form of this step out of the way, and jumps there if a compares with b as given.
func (r *stepRunner) otherwise(a gpr, c condition, b scalar, emit func()) {
	label, gprs, vecs := r.newLabel("other"), r.gprsUsed, r.vecsUsed
	r.jumpIf(a, c, b, label)
	r.outOfLine = append(r.outOfLine, func() {
		r.gprsUsed, r.vecsUsed = gprs, vecs
		r.label(label)
		emit()
		r.jump("next")
	})
}

// operand returns a new register with a field of the step.
func (r *stepRunner) operand(field int) gpr {
	value := r.newGPR()
	r.loadWord(value, r.step.at(field))
	return value
}

// pointer returns a new register with an address that a field of the step counts from base.
func (r *stepRunner) pointer(base gpr, field int) gpr {
	p := r.operand(field)
	r.add(p, base)
	return p
}

// entry returns the step's constant, for so many products. It spoils r.op.
func (r *stepRunner) entry(products int) entry {
	r.loadWord(r.op, r.step.at(fieldEntry))
	return r.field.entryFor(r.indexed(r.entries, r.op), products)
}

// halves returns the rows of each half of the block.
func (r *stepRunner) halves() [2][]vec {
	half := len(r.block) / 2
	return [2][]vec{r.block[:half], r.block[half:]}
}

// endColumn returns at a difference or at the end of the range. The last column steps back to be whole.
func (r *stepRunner) endColumn() {
	r.jumpIf(r.compares, differentFrom, constant(0), "test")
	r.label("advance")
	r.scope(func() { r.add(r.scratch, r.arg("stride")) })
	r.scope(func() {
		last, columnEnd := r.arg("hi"), r.columns[1]
		r.add(columnEnd, constant(r.width()))
		r.skippable(func(finished string) {
			r.jumpIf(columnEnd, atLeast, last, finished)
			r.subtract(last, columnEnd)
			r.add(last, r.columns[0]) // where a column that ends the range starts
			r.set(r.columns[0], columnEnd)
			r.jumpIf(columnEnd, lessThan, last, "first")
			r.set(r.columns[0], last)
			r.jump("first")
		})
		r.set(r.columns[0], last)
		r.jump("done")
	})

	r.label("test")
	zero, same := r.zeroed(), r.masksFor(r.block[:2])
	for half, differences := range r.differences {
		r.compare(same[half], zero, differences)
	}
	r.jumpIfAll(same, "advance")
	words := r.arg("same")
	r.storeBits(words.at(0), same[0])
	r.storeBits(words.at(8), same[1])
	r.jump("done")
}
