package gf

import "bytes"

// The rows of a tileWork. The assembly knows these numbers.
const (
	rowLength    = 0
	rowUnfound   = 1
	rowLocator   = 2
	rowEvaluator = 3
	rowsPerTerm  = 2 // each term of the locator is followed by the same term of the evaluator
)

// A tileWork is the polynomials of a tile of words, in the lane field. Each row has a byte for each lane.
type tileWork struct {
	size     int // of a row
	rows     []byte
	previous []byte // scratch for the kernels: two rows more than there are checks
}

func (w *tileWork) row(r int) []byte { return w.rows[r*w.size:][:w.size] }

// length is the length of the locator's recurrence: the number of errors, if the word can be decoded.
func (w *tileWork) length() []byte { return w.row(rowLength) }

// unfound is that, less the roots found so far.
func (w *tileWork) unfound() []byte { return w.row(rowUnfound) }

// locator is the coefficient of z^j in L(z), the product of (1 + x[i]*z) over the errors.
func (w *tileWork) locator(j int) []byte { return w.row(rowLocator + rowsPerTerm*j) }

// evaluator is the coefficient of z^j in L(z) times the series of the syndromes.
func (w *tileWork) evaluator(j int) []byte { return w.row(rowEvaluator + rowsPerTerm*j) }

// The entries that findErrors reads for each point x, whose scale is u. The assembly knows these numbers.
const (
	entryPoint   = iota // x, within the lane field
	entrySquare         // x*x, likewise
	entryUnscale        // 1/u, leaving the lane field
	entriesPerPoint
)

// A tileDecoder decodes one tile of words from their syndromes. It takes the three classical steps: Berlekamp-Massey finds the
// locator, Chien's search its roots, and Forney's formula the values there. A word can be decoded if its
// locator has as many roots among the points as its length, since the locator generates every syndrome.
type tileDecoder struct {
	lanes  *laneField
	size   int // the lanes in a tile
	checks int
	work   tileWork

	entries     []uint64 // entriesPerPoint for each position
	zeroAt      int      // the position whose point is zero, or the number of positions if there is none
	zeroScale   uint16   // the scale of that position
	wrongBefore []bool   // room for a copy of the argument of decode
	refused     []int    // room for its result
}

func newTileDecoder(lanes *laneField, points, scales []uint16, checks int) tileDecoder {
	f, size := lanes.field, lanes.tile()
	t := tileDecoder{lanes: lanes, size: size, checks: checks, zeroAt: len(points), wrongBefore: make([]bool, len(points))}
	workBytes := (rowLocator + rowsPerTerm*(checks/2+1)) * size
	memory := alignedBytes(workBytes + (checks+2)*size)
	t.work = tileWork{size: size, rows: memory[:workBytes], previous: memory[workBytes:]}

	words := f.kernel.format.words()
	t.entries = make([]uint64, 0, len(points)*entriesPerPoint*words)
	for i, x := range points {
		t.entries = append(t.entries, lanes.within[int(x)*words:][:words]...)
		t.entries = append(t.entries, lanes.within[int(f.Mul(x, x))*words:][:words]...)
		t.entries = append(t.entries, lanes.leaving[int(f.Inv(scales[i]))*words:][:words]...)
		if x == 0 {
			t.zeroAt = i
			t.zeroScale = scales[i]
		}
	}
	return t
}

var noneUnfound [maxTile]byte

// decode sets wrong for each position that has an error, and adds the errors to the targets, if there
// are any, at offset. It returns the lanes that it leaves out for having too many, in a list that is valid until the next call.
func (t *tileDecoder) decode(syndromes []byte, pitch, maxErrors int, wrong []bool, targets [][]byte, offset int) []int {
	limit := min(maxErrors, t.checks/2)
	degree := t.lanes.findLocators(&t.work, syndromes, pitch, t.checks, limit, len(targets) > 0)
	copy(t.wrongBefore, wrong)
	t.findErrors(degree, wrong, targets, offset)
	if bytes.Equal(t.work.unfound(), noneUnfound[:t.size]) {
		return nil
	}

	// Take back what that did, give the failed lanes locators with no root, and search again.
	if len(targets) > 0 {
		t.findErrors(degree, wrong, targets, offset) // adding twice cancels
	}
	copy(wrong, t.wrongBefore)
	t.refused = t.refused[:0]
	for lane, unfound := range t.work.unfound() {
		if unfound == 0 {
			continue
		}
		t.refused = append(t.refused, lane)
		t.work.length()[lane] = 0
		for j := 1; j <= degree; j++ {
			t.work.locator(j)[lane] = 0
		}
	}
	t.findErrors(degree, wrong, targets, offset)
	return t.refused
}

// findErrors is laneField.findErrors at every position. It counts the unfound errors down from the lengths.
func (t *tileDecoder) findErrors(degree int, wrong []bool, targets [][]byte, offset int) {
	copy(t.work.unfound(), t.work.length())
	if degree == 0 {
		return
	}
	t.findErrorsIn(0, t.zeroAt, degree, wrong, targets, offset)
	if t.zeroAt < len(wrong) {
		t.findErrorsAtZero(degree, wrong, targets, offset)
		t.findErrorsIn(t.zeroAt+1, len(wrong), degree, wrong, targets, offset)
	}
}

func (t *tileDecoder) findErrorsIn(lo, hi, degree int, wrong []bool, targets [][]byte, offset int) {
	if lo == hi {
		return
	}
	if len(targets) > 0 {
		targets = targets[lo:hi]
	}
	entries := t.entries[lo*entriesPerPoint*t.lanes.field.kernel.format.words():]
	t.lanes.findErrors(&t.work, degree, entries, wrong[lo:hi], targets, offset)
}

// findErrorsAtZero serves the point zero, which only a code of 256 points cannot avoid. An error there adds to the locator's
// length, but its factor is 1, so the last term is zero. Its scaled value is the ratio of the leading terms that remain.
func (t *tileDecoder) findErrorsAtZero(degree int, wrong []bool, targets [][]byte, offset int) {
	f, w := t.lanes.field, &t.work
	for lane, length := range w.length() {
		last := int(length)
		if last > degree || w.locator(last)[lane] != 0 {
			continue
		}
		divisor := t.lanes.fromLanes[w.locator(last - 1)[lane]]
		if divisor == 0 { // a double root
			continue
		}
		wrong[t.zeroAt] = true
		w.unfound()[lane]--
		if len(targets) > 0 {
			dividend := t.lanes.fromLanes[w.evaluator(last - 1)[lane]]
			targets[t.zeroAt][offset+lane] ^= byte(f.Div(uint16(dividend), f.Mul(uint16(divisor), t.zeroScale)))
		}
	}
}
