package lanes

// These are the steps that reach the inputs and the outputs, and those with a list of rows.

// eachInSlices gives body each row of the block, with its place in consecutive slices of a list.
func (r *stepRunner) eachInSlices(list gpr, body func(half int, row vec, place address)) {
	for half, rows := range r.halves() {
		r.scope(func() {
			headers, slice := r.pointer(list, fieldFirst+4*half), r.op
			for i, row := range rows {
				r.loadPointer(slice, headers.at(i*sliceHeader))
				body(half, row, r.indexed(slice, r.columns[half]))
			}
		})
	}
}

func (r *stepRunner) read() {
	r.eachInSlices(r.src, func(_ int, row vec, place address) { r.load(row, place) })
}

func (r *stepRunner) write() {
	r.otherwise(r.compares, differentFrom, constant(0), func() {
		r.eachInSlices(r.dst, func(half int, row vec, place address) {
			r.addLoaded(row, place)
			r.apply(or, r.differences[half], r.differences[half], row)
		})
	})
	r.eachInSlices(r.dst, func(_ int, row vec, place address) { r.store(place, row) })
}

// eachRowListed gives body each row of the block, with a field of the step that is listed for it in r.op.
func (r *stepRunner) eachRowListed(field int, body func(half int, row vec)) {
	for i, row := range r.block {
		r.loadWord(r.op, r.step.at((i+1)*stepBytes+field))
		r.scope(func() { body(2*i/len(r.block), row) })
	}
	r.add(r.step, constant(len(r.block)*stepBytes))
}

func (r *stepRunner) gather() {
	r.eachRowListed(fieldFirst, func(half int, row vec) {
		r.loadPointer(r.op, r.indexed(r.src, r.op))
		r.load(row, r.indexed(r.op, r.columns[half]))
	})
}

func (r *stepRunner) scaleRows() {
	r.eachRowListed(fieldEntry, func(_ int, row vec) {
		r.field.scale(row, row, r.field.entryFor(r.indexed(r.entries, r.op), 1))
	})
}

// eachScattered emits a loop over the listed rows. It gives body each, scaled, with its place, and its offset in the column in r.op.
func (r *stepRunner) eachScattered(body func(row vec, place address)) {
	row, last := r.block[0], r.operand(fieldFirst)
	r.add(last, r.step)
	r.doWhileBelow(r.step, last, func() {
		r.add(r.step, constant(stepBytes))
		r.loadWord(r.op, r.step.at(fieldSecond))
		r.load(row, r.indexed(r.scratch, r.op))
		r.scope(func() { r.field.scale(row, row, r.entry(1)) })

		slice := r.operand(fieldFirst)
		r.loadWord(r.op, r.step.at(fieldOp))
		r.loadPointer(slice, r.indexed(r.dst, slice))
		r.add(slice, r.op)
		body(row, r.indexed(slice, r.columns[0]))
	})
}

func (r *stepRunner) scatter() {
	r.otherwise(r.compares, differentFrom, constant(0), func() {
		r.eachScattered(func(row vec, place address) {
			r.addLoaded(row, place)
			r.ifElse(r.op, equalTo, constant(0),
				func() { r.apply(or, r.differences[0], r.differences[0], row) },
				func() { r.apply(or, r.differences[1], r.differences[1], row) })
		})
	})
	r.eachScattered(func(row vec, place address) { r.store(place, row) })
}
