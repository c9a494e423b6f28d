package lanes

// These are the steps between the block and a slot.

// A slotRow is a row of a slot: a register, or else an address.
type slotRow struct {
	inRegister bool
	register   vec
	address    address
}

// eachInSlot gives body each row of the block, with the same row of the step's slot.
func (r *stepRunner) eachInSlot(body func(row vec, inSlot slotRow)) {
	slot := r.pointer(r.scratch, fieldFirst)
	eachRow := func(registers []vec) {
		for i, row := range r.block {
			inSlot := slotRow{inRegister: i < len(registers), address: slot.at(i * r.width())}
			if inSlot.inRegister {
				inSlot.register = registers[i]
			}
			r.scope(func() { body(row, inSlot) })
		}
	}
	if len(r.firstSlot) > 0 {
		r.otherwise(slot, differentFrom, r.scratch, func() { eachRow(nil) })
	}
	eachRow(r.firstSlot)
}

func (r *stepRunner) loadSlot() {
	r.eachInSlot(func(row vec, inSlot slotRow) {
		if inSlot.inRegister {
			r.duplicate(row, inSlot.register)
		} else {
			r.load(row, inSlot.address)
		}
	})
}

func (r *stepRunner) storeSlot() {
	r.eachInSlot(func(row vec, inSlot slotRow) {
		if inSlot.inRegister {
			r.duplicate(inSlot.register, row)
		} else {
			r.store(inSlot.address, row)
		}
	})
}

func (r *stepRunner) addSlot() {
	r.eachInSlot(func(row vec, inSlot slotRow) {
		if inSlot.inRegister {
			r.apply(xor, row, row, inSlot.register)
		} else {
			r.addLoaded(row, inSlot.address)
		}
	})
}

func (r *stepRunner) mulAddSlot() {
	c := r.entry(len(r.block))
	r.eachInSlot(func(row vec, inSlot slotRow) {
		if inSlot.inRegister {
			r.field.mulAdd(row, inSlot.register, c)
			return
		}
		term := r.loaded(inSlot.address)
		r.field.scale(term, term, c)
		r.apply(xor, row, row, term)
	})
}

func (r *stepRunner) mulIntoSlot() {
	c := r.entry(len(r.block))
	r.eachInSlot(func(row vec, inSlot slotRow) {
		if inSlot.inRegister {
			r.field.mulAdd(inSlot.register, row, c)
			return
		}
		sum := r.newVec()
		r.field.scale(sum, row, c)
		r.addLoaded(sum, inSlot.address)
		r.store(inSlot.address, sum)
	})
}

func (r *stepRunner) scaleBlock() {
	c := r.entry(len(r.block))
	for _, row := range r.block {
		r.field.scale(row, row, c)
	}
}
