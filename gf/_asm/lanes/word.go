package lanes

// These kernels decode one word, with a coefficient or a point in each lane. Every product is a
// vector times one element, whose entry they look up. So they stay in the code's own field.

// entryOf returns new registers with the entry of the byte at an address.
func (p *program) entryOf(field arithmetic, entries gpr, from address) entry {
	gprs := p.gprsUsed
	element := p.newGPR()
	p.loadByte(element, from)
	p.times(element, field.entryBytes())
	p.add(element, entries)
	c := field.loadEntry(element.at(0))
	p.gprsUsed = gprs
	return c
}

// emitFindWordLocator follows gf's findWordLocatorPortable. It does not divide by the last
// discrepancy, but multiplies the other side by it.
func (t target) emitFindWordLocator() {
	const parameters = "entries []uint64, cells []byte, previous []byte, unused []byte, steps int"
	t.function("findWordLocator", parameters, "int", func(p *program) {
		field := p.newArithmetic(p)
		entries, cells, steps := p.arg("entries"), p.arg("cells"), p.arg("steps")
		step, length := p.copyOf(constant(0)), p.copyOf(constant(0))
		lastGrowth := p.copyOf(entries) // the entry of the discrepancy at which the locator last grew; that of 1 at first
		p.add(lastGrowth, constant(field.entryBytes()))

		p.whileBelow(step, steps, func() {
			discrepancy := p.newGPR()
			p.loadByte(discrepancy, cells.at(0))
			p.add(cells, constant(1))
			p.add(step, constant(1))
			p.skippable(func(next string) {
				p.jumpIf(discrepancy, equalTo, constant(0), next)
				p.times(discrepancy, field.entryBytes())
				p.add(discrepancy, entries)
				ofCells, ofPrevious := field.loadEntry(lastGrowth.at(0)), field.loadEntry(discrepancy.at(0))

				// The old cells replace the previous ones if the locator grows, and are otherwise thrown away.
				saved, grown := p.arg("unused"), p.copyOf(step)
				p.subtract(grown, length)
				p.skippable(func(stays string) {
					p.jumpIf(length, atLeast, grown, stays)
					p.set(length, grown)
					p.set(lastGrowth, discrepancy)
					p.argument(saved, "previous")
				})

				cell, previous, end := p.copyOf(cells), p.arg("previous"), grown
				p.length(end, "previous")
				p.add(end, previous)
				p.doWhileBelow(previous, end, func() {
					sum, product := p.loaded(cell.at(0)), p.loaded(previous.at(0))
					p.store(saved.at(0), sum)
					field.scale(sum, sum, ofCells)
					field.scale(product, product, ofPrevious)
					p.apply(xor, sum, sum, product)
					p.store(cell.at(0), sum)
					for _, pointer := range []gpr{cell, previous, saved} {
						p.add(pointer, constant(p.width()))
					}
				})
			})
		})
		p.setResult(length)
	})
}

// maxPoints is the distance between the rows of powers, and between those of values, as in gf.
const maxPoints = 256

// emitEvaluateWord follows gf's evaluateWordPortable, a tile of points at a time.
func (t target) emitEvaluateWord() {
	const parameters = "entries []uint64, values []byte, roots []uint64, powers []byte, locator []byte, evaluator []byte, points int"
	t.function("evaluateWord", parameters, "", func(p *program) {
		field := p.newArithmetic(p)
		entries, values, roots, powers := p.arg("entries"), p.arg("values"), p.arg("roots"), p.arg("powers")
		valuesEnd := p.arg("points")
		p.add(valuesEnd, values)

		// sum returns new registers with the sum of every step-th term of a polynomial, from the first given.
		sum := func(polynomial string, first, step int) []vec {
			sums := p.newVecs(p.vecs)
			p.scope(func() {
				term, end, power := p.arg(polynomial), p.newGPR(), p.copyOf(powers)
				p.length(end, polynomial)
				p.add(end, term)
				p.add(term, constant(first))
				p.eachVec(func(v, _ int) { p.zero(sums[v]) })
				p.doWhileBelow(term, end, func() {
					coefficient := p.entryOf(field, entries, term.at(0))
					p.eachVec(func(v, offset int) {
						product := p.loaded(power.at(first*maxPoints + offset))
						field.scale(product, product, coefficient)
						p.apply(xor, sums[v], sums[v], product)
					})
					p.add(term, constant(step))
					p.add(power, constant(step*maxPoints))
				})
			})
			return sums
		}

		p.doWhileBelow(values, valuesEnd, func() {
			even, odd := sum("locator", 0, 2), sum("locator", 1, 2)
			p.storeRow(values.at(0), odd)
			p.eachVec(func(v, offset int) {
				isRoot := p.maskFor(even[v])
				p.compare(isRoot, even[v], odd[v])
				p.storeBits(roots.at(offset/8), isRoot)
			})
			p.storeRow(values.at(maxPoints), sum("evaluator", 0, 1))
			p.add(values, constant(p.tile()))
			p.add(powers, constant(p.tile()))
			p.add(roots, constant(p.tile()/8))
		})
	})
}
