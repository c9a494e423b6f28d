package lanes

// The rows of a tile's work area, as gf's tileWork has them. Each term of the locator
// is followed by the same term of the evaluator.
const (
	rowLength    = 0
	rowUnfound   = 1 // findLocators keeps the inverse of the last discrepancy here
	rowLocator   = 2
	rowEvaluator = 3
	rowsPerTerm  = 2
)

// A locatorFinder emits Berlekamp-Massey for a tile. Its steps are those of gf's findLocatorsPortable,
// with a mask in the place of each branch that depends on a lane.
type locatorFinder struct {
	*program
	field arithmetic

	work, pitch gpr
	syndrome    gpr // the row of this step
	previous    gpr // the constant term of the earlier locator; moving it back a row multiplies that by z
	step        gpr
	degree      gpr // the greatest length in the tile so far, up to the limit
}

func (t target) emitFindLocators() {
	const parameters = "constants []byte, work []byte, previous []byte, syndromes []byte, pitch int, checks int, limit int, evaluators int"
	t.function("findLocators", parameters, "int", func(p *program) {
		f := locatorFinder{program: p, field: p.newArithmetic(p)}
		f.field.useConstants()
		f.work, f.pitch, f.syndrome = p.arg("work"), p.arg("pitch"), p.arg("syndromes")
		f.step, f.degree = p.copyOf(constant(0)), p.copyOf(constant(0))
		checks := p.arg("checks")
		f.previous = p.copyOf(checks)
		p.times(f.previous, p.tile())
		p.scope(func() { p.add(f.previous, p.arg("previous")) })

		p.fillRow(f.row(rowLength, 0), 0)
		p.fillRow(f.row(rowUnfound, 0), 1)
		p.fillRow(f.row(rowLocator, 0), 1)
		p.fillRow(f.previous.at(0), 1)
		p.doWhileBelow(f.step, checks, func() {
			p.subtract(f.previous, constant(p.tile()))
			p.fillRow(f.previous.at(0), 0)
			p.skippable(f.takeSyndrome)
			p.add(f.syndrome, f.pitch)
			p.add(f.step, constant(1))
		})
		f.lowerDegree()
		p.skippable(func(done string) {
			p.jumpIf(p.arg("evaluators"), equalTo, constant(0), done)
			f.findEvaluator()
		})
		p.setResult(f.degree)
	})
}

// row returns the address of a lane in a row of the work area.
func (f *locatorFinder) row(row, lane int) address { return f.work.at(row*f.tile() + lane) }

// convolve returns new registers with the sum of locator[i] * syndrome[-i], for i from 0 to last.
func (f *locatorFinder) convolve(last gpr) []vec {
	sums := f.loadRow(f.syndrome.at(0)) // locator[0] is 1
	f.scope(func() {
		term, syndrome, i := f.copyOf(f.work), f.copyOf(f.syndrome), f.copyOf(constant(0))
		f.whileBelow(i, last, func() {
			f.add(term, constant(rowsPerTerm*f.tile()))
			f.subtract(syndrome, f.pitch)
			f.eachVec(func(v, offset int) {
				product := f.loaded(term.at(rowLocator*f.tile() + offset))
				f.field.multiply(product, f.field.prepare(f.loaded(syndrome.at(offset))))
				f.apply(xor, sums[v], sums[v], product)
			})
			f.add(i, constant(1))
		})
	})
	return sums
}

// takeSyndrome makes the locators fit one more syndrome. It jumps to done if they all do already.
func (f *locatorFinder) takeSyndrome(done string) {
	discrepancies := f.convolve(f.degree)
	grows := f.masksFor(f.newVecs(f.vecs))
	f.scope(func() {
		zero := f.zeroed()
		f.eachVec(func(v, _ int) { f.compare(grows[v], discrepancies[v], zero) })
	})
	f.jumpIfAll(grows, done)
	f.scope(func() { f.updateLengths(grows) })
	f.raiseDegree()

	// The factor is this discrepancy over the last one at which the locator grew.
	f.eachVec(func(v, offset int) {
		inverse := f.loaded(f.row(rowUnfound, offset))
		f.scope(func() {
			next := f.copied(discrepancies[v])
			f.field.invert(next)
			chosen := f.newVec()
			f.choose(chosen, grows[v], next, inverse)
			f.store(f.row(rowUnfound, offset), chosen)
		})
		f.field.multiply(discrepancies[v], f.field.prepare(inverse))
	})
	factors := make([][]vec, f.vecs)
	for v := range factors {
		factors[v] = f.field.prepare(discrepancies[v])
	}
	f.updateLocators(factors, grows)
}

// updateLengths is given the masks of the lanes with no discrepancy. It turns them into the masks of
// those whose locators grow, and gives those their new lengths.
func (f *locatorFinder) updateLengths(masks []mask) {
	n := f.copyOf(f.step)
	f.add(n, constant(1))
	taken := f.filled(n) // syndromes, with this one
	f.set(n, f.step)
	f.shiftRight(n, 1)
	half := f.filled(n)
	f.eachVec(func(v, offset int) {
		length, capped, grown := f.loaded(f.row(rowLength, offset)), f.newVec(), f.newVec()
		f.apply(smaller, capped, half, length)
		isShort := f.maskFor(capped)
		f.compare(isShort, capped, length)
		f.invertWithin(masks[v], isShort)
		f.apply(minus, grown, taken, length)
		chosen := capped // which has served
		f.choose(chosen, masks[v], grown, length)
		f.store(f.row(rowLength, offset), chosen)
	})
}

// raiseDegree adds zero terms to the locators until no length exceeds the degree, or that is the limit.
//
// A length usually grows by one in every second step. But in most tiles some lane is a step early, and no branch
// predictor could tell which tiles. So the degree stays a step ahead without asking, and lowerDegree takes that back.
func (f *locatorFinder) raiseDegree() {
	f.skippable(func(enough string) {
		f.whileBelow(f.degree, f.arg("limit"), func() {
			f.skippable(func(raise string) {
				usualStep := f.copyOf(f.degree) // at which a length would pass the degree, less one
				f.add(usualStep, f.degree)
				f.subtract(usualStep, constant(1))
				f.jumpIf(f.step, atLeast, usualStep, raise)
				f.jumpIfAll(f.lengthsAtMost(f.degree), enough)
			})
			f.add(f.degree, constant(1))
			term := f.copyOf(f.degree)
			f.times(term, rowsPerTerm*f.tile())
			f.add(term, f.work)
			f.fillRow(term.at(rowLocator*f.tile()), 0)
		})
	})
}

// lowerDegree takes one off the degree, unless some length needs it.
func (f *locatorFinder) lowerDegree() {
	f.skippable(func(done string) {
		f.jumpIf(f.degree, equalTo, constant(0), done)
		f.subtract(f.degree, constant(1))
		f.jumpIfAll(f.lengthsAtMost(f.degree), done)
		f.add(f.degree, constant(1))
	})
}

// lengthsAtMost returns masks that are all true if no lane's length exceeds the bound.
func (f *locatorFinder) lengthsAtMost(bound gpr) []mask {
	longest, capped := f.fold(larger, f.loadRow(f.row(rowLength, 0))), f.filled(bound)
	f.apply(smaller, capped, capped, longest)
	fits := f.maskFor(capped)
	f.compare(fits, capped, longest)
	return []mask{fits}
}

// updateLocators adds a multiple of the earlier locator. In the lanes that grow, the old locator takes its place.
func (f *locatorFinder) updateLocators(factors [][]vec, grows []mask) {
	f.scope(func() {
		one, term := f.filled(constant(1)), f.newVec()
		f.eachVec(func(v, offset int) {
			f.keep(term, grows[v], one)
			f.store(f.previous.at(offset), term)
		})
	})
	term, previousTerm, i := f.copyOf(f.work), f.copyOf(f.previous), f.copyOf(constant(0))
	f.whileBelow(i, f.degree, func() {
		f.add(term, constant(rowsPerTerm*f.tile()))
		f.add(previousTerm, constant(f.tile()))
		f.eachVec(func(v, offset int) {
			place := term.at(rowLocator*f.tile() + offset)
			current, previous := f.loaded(place), f.loaded(previousTerm.at(offset))
			f.scope(func() {
				chosen := f.newVec()
				f.choose(chosen, grows[v], current, previous)
				f.store(previousTerm.at(offset), chosen)
			})
			f.field.multiply(previous, factors[v])
			f.apply(xor, current, current, previous)
			f.store(place, current)
		})
		f.add(i, constant(1))
	})
}

// findEvaluator stores the first terms of the locator times the syndromes.
func (f *locatorFinder) findEvaluator() {
	f.argument(f.syndrome, "syndromes")
	f.set(f.step, constant(0))
	term := f.previous // which has served
	f.set(term, f.work)
	f.whileBelow(f.step, f.degree, func() {
		f.storeRow(term.at(rowEvaluator*f.tile()), f.convolve(f.step))
		f.add(term, constant(rowsPerTerm*f.tile()))
		f.add(f.syndrome, f.pitch)
		f.add(f.step, constant(1))
	})
}
