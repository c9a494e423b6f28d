package lanes

// The entries of each point, as gf's ColumnDecoder lays them out.
const (
	entryPoint = iota
	entrySquare
	entryUnscale
	entriesPerPoint
)

const sliceHeader = 24 // bytes from one element of a [][]byte to the next

// An errorFinder emits Chien's search and Forney's formula for a tile. Its steps are those of gf's findErrorsPortable.
type errorFinder struct {
	*program
	field arithmetic

	work     gpr
	lastTerm gpr // work, moved on by as many terms as the degree
	isEven   gpr // not 0 if the degree is even
	entries  gpr // of this point

	// These are set only if registers are plenty. That is so wherever masks have their own, which alone need minusOne.
	unfound  []vec
	minusOne vec
}

func (t target) emitFindErrors() {
	const parameters = "constants []byte, work []byte, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int"
	t.function("findErrors", parameters, "", func(p *program) {
		f := errorFinder{program: p, field: p.newArithmetic(p)}
		f.field.useConstants()
		f.work, f.entries = p.arg("work"), p.arg("entries")
		f.lastTerm = p.arg("degree")
		f.isEven = p.copyOf(f.lastTerm)
		p.add(f.isEven, constant(1))
		p.keepBits(f.isEven, 1)
		p.times(f.lastTerm, f.termBytes())
		p.add(f.lastTerm, f.work)

		wrong, end, row, rowCount := p.arg("wrong"), p.newGPR(), p.arg("rows"), p.newGPR()
		p.length(end, "wrong")
		p.add(end, wrong)
		p.length(rowCount, "rows")
		unfound := f.work.at(rowUnfound * p.tile())
		_, vectors := p.registers()
		if vectors > 16 {
			f.unfound, f.minusOne = p.loadRow(unfound), p.filled(constant(0xff))
		}
		p.doWhileBelow(wrong, end, func() {
			p.skippable(func(next string) {
				divisors, isRoot := f.evaluateLocator()
				p.jumpIfNone(isRoot, next)
				p.storeTrue(wrong.at(0))
				f.countRoots(isRoot)
				p.jumpIf(rowCount, equalTo, constant(0), next)
				f.addErrors(row, divisors, isRoot)
			})
			p.add(f.entries, constant(entriesPerPoint*f.field.entryBytes()))
			p.add(row, constant(sliceHeader))
			p.add(wrong, constant(1))
		})
		if f.unfound != nil {
			p.storeRow(unfound, f.unfound)
		}
	})
}

func (f *errorFinder) termBytes() int { return rowsPerTerm * f.tile() }

func (f *errorFinder) loadEntry(which int) entry {
	return f.field.loadEntry(f.entries.at(which * f.field.entryBytes()))
}

// termAt returns the address of a polynomial's term, so many past the one that base stands at.
func (f *errorFinder) termAt(base gpr, row, terms int) address {
	return base.at(row*f.tile() + terms*f.termBytes())
}

func (f *errorFinder) reload(sums []vec, term address) {
	f.eachVec(func(v, offset int) { f.load(sums[v], term.plus(offset)) })
}

// horner is a step of Horner's rule: sums = sums*c + term.
func (f *errorFinder) horner(sums []vec, c entry, term address) {
	f.eachVec(func(v, offset int) {
		f.field.scale(sums[v], sums[v], c)
		f.addLoaded(sums[v], term.plus(offset))
	})
}

// evaluateLocator returns new registers with Forney's divisor, and with the mask of the lanes that have a root here.
func (f *errorFinder) evaluateLocator() (odd []vec, isRoot []mask) {
	odd, even := f.newVecs(f.vecs), f.newVecs(f.vecs)
	f.scope(func() {
		square, term := f.loadEntry(entrySquare), f.copyOf(f.work)
		// Take two or three terms first, so that pairs are left. The last one belongs to the even powers.
		f.ifElse(f.isEven, equalTo, constant(0), func() {
			f.reload(odd, f.termAt(term, rowLocator, 0))
			f.reload(even, f.termAt(term, rowLocator, 1))
			f.add(term, constant(f.termBytes()))
		}, func() {
			first := f.loaded(f.termAt(term, rowLocator, 0)) // it is 1 in every lane
			f.field.scale(first, first, square)
			f.reload(odd, f.termAt(term, rowLocator, 1))
			f.reload(even, f.termAt(term, rowLocator, 2))
			f.eachVec(func(v, _ int) { f.apply(xor, even[v], even[v], first) })
			f.add(term, constant(2*f.termBytes()))
		})
		f.whileBelow(term, f.lastTerm, func() {
			f.horner(odd, square, f.termAt(term, rowLocator, 1))
			f.horner(even, square, f.termAt(term, rowLocator, 2))
			f.add(term, constant(2*f.termBytes()))
		})
	})
	isRoot = f.masksFor(even)
	f.scope(func() {
		point := f.loadEntry(entryPoint)
		f.eachVec(func(v, _ int) {
			product := f.newVec()
			f.field.scale(product, odd[v], point)
			f.compare(isRoot[v], even[v], product)
		})
	})
	return odd, isRoot
}

// countRoots takes one off the count of each lane in the masks.
func (f *errorFinder) countRoots(isRoot []mask) {
	f.eachVec(func(v, offset int) {
		if f.unfound != nil {
			f.countDown(f.unfound[v], isRoot[v], f.minusOne)
			return
		}
		place := f.work.at(rowUnfound*f.tile() + offset)
		count := f.loaded(place)
		f.countDown(count, isRoot[v], f.minusOne)
		f.store(place, count)
	})
}

// addErrors adds the errors at this point to the slice whose header is at row.
func (f *errorFinder) addErrors(row gpr, divisors []vec, isRoot []mask) {
	values := f.loadRow(f.termAt(f.work, rowEvaluator, 0))
	f.scope(func() {
		point, term := f.loadEntry(entryPoint), f.copyOf(f.work)
		f.add(term, constant(f.termBytes()))
		f.whileBelow(term, f.lastTerm, func() {
			f.horner(values, point, f.termAt(term, rowEvaluator, 0))
			f.add(term, constant(f.termBytes()))
		})
	})

	target := f.newGPR()
	f.loadPointer(target, row.at(0))
	f.add(target, f.arg("offset"))
	f.field.invert(divisors...)
	f.eachVec(func(v, _ int) {
		f.keep(values[v], isRoot[v], values[v])
		f.field.multiply(values[v], f.field.prepare(divisors[v]))
	})
	unscale := f.loadEntry(entryUnscale)
	f.eachVec(func(v, offset int) {
		f.field.scale(values[v], values[v], unscale)
		f.addLoaded(values[v], target.at(offset))
		f.store(target.at(offset), values[v])
	})
}
