package gf

import "math/bits"

// A laneCode is a kernel's assembly for decoding. Each function does what the method of [laneField] with its name does.
type laneCode struct {
	tile int // the lanes that findLocators and findErrors take, a power of two

	markNonzero     func(marks []uint64, rows []byte, pitch, count int)
	findLocators    func(constants, work, previous, syndromes []byte, pitch, checks, limit int) int
	findErrors      func(constants, work []byte, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int)
	findWordLocator func(entries []uint64, cells, previous, unused []byte, steps int) int
	evaluateWord    func(entries []uint64, values []byte, roots []uint64, powers, locator, evaluator []byte, points int)

	permutes *permutingCode // nil if the CPU lacks the instructions
}

// A permutingCode is assembly that moves bytes freely within a vector of 64.
type permutingCode struct {
	listMarks       func(indexes []uint16, marks []uint64)
	packRow         func(row []byte, marks []uint64)
	findWordLocator func(maps *[2]uint64, cells []byte, steps int) int
}

const (
	portableTile = 16
	maxTile      = 256
	markLanes    = 64 // in a word of marks
)

func (l *laneField) tile() int {
	if l.code == nil {
		return portableTile
	}
	return l.code.tile
}

func (l *laneField) permutes() bool { return l.code != nil && l.code.permutes != nil }

// The methods below check nothing. None of their slices is empty, unless it says so.

// markNonzero sets bit i of the marks if lane i is not zero in any of count rows, which
// lie pitch bytes apart. It returns how many bits it set.
func (l *laneField) markNonzero(marks []uint64, rows []byte, pitch, count int) (marked int) {
	if l.code == nil {
		markNonzeroPortable(marks, rows, pitch, count)
	} else {
		l.code.markNonzero(marks, rows, pitch, count)
	}
	for _, word := range marks {
		marked += bits.OnesCount64(word)
	}
	return marked
}

// listMarks writes the numbers of the bits that are set, ascending. It may overwrite markLanes more indexes.
func (l *laneField) listMarks(indexes []uint16, marks []uint64) {
	if l.permutes() {
		l.code.permutes.listMarks(indexes, marks)
		return
	}
	n := 0
	for w, word := range marks {
		for ; word != 0; word &= word - 1 {
			indexes[n] = uint16(w*markLanes + bits.TrailingZeros64(word))
			n++
		}
	}
}

// packRow moves the marked bytes to the start of the row, in order, and spoils the rest. The indexes list the marks.
func (l *laneField) packRow(row []byte, marks []uint64, indexes []uint16) {
	if l.permutes() {
		l.code.permutes.packRow(row, marks)
		return
	}
	packed := row[:len(indexes)]
	for i, from := range indexes {
		packed[i] = row[from]
	}
}

// findLocators fills in the lengths, locators and evaluators of a tile, from checks rows of syndromes.
// It returns the tile's degree, which is the greatest length or else the limit. Terms up to that degree
// are set, and are right in each lane whose length is within the limit.
func (l *laneField) findLocators(w *tileWork, syndromes []byte, pitch, checks, limit int) int {
	if l.code == nil {
		return findLocatorsPortable(l.field, w, syndromes, pitch, checks, limit)
	}
	return l.code.findLocators(l.constants, w.rows, w.previous, syndromes, pitch, checks, limit)
}

// findErrors tries a tile's locators, of a degree of 1 or more, at as many points as wrong has places.
// No point is zero. For each root it takes one off the lane's count of unfound errors, and sets wrong for the
// point. Unless rows is empty, it also adds the errors to the tile at offset in that point's row.
// It does not touch the row of a point that is no root in any lane.
func (l *laneField) findErrors(w *tileWork, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int) {
	if l.code == nil {
		findErrorsPortable(l.field, w, degree, entries, wrong, rows, offset)
		return
	}
	l.code.findErrors(l.constants, w.rows, degree, entries, wrong, rows, offset)
}

// findWordLocator takes so many steps of Berlekamp-Massey, as [WordDecoder] describes, and returns the
// locator's length. The first live cells are given, and zeros follow them. The result starts at cells[steps],
// and may be off by a constant factor. The two scratch slices have room for live, rounded up to a cache line.
func (l *laneField) findWordLocator(cells []byte, scratch *[2][]byte, live, steps int) int {
	if l.permutes() && live <= cacheLine {
		return l.code.permutes.findWordLocator(&l.maps, cells, steps)
	}
	previous := scratch[0][:roundUp(live, max(l.field.kernel.vector, 1))]
	copy(previous, cells)
	if l.code == nil {
		return findWordLocatorPortable(l.field, cells, previous, steps)
	}
	return l.code.findWordLocator(l.field.entries, cells, previous, scratch[1], steps)
}

// evaluateWord marks the points that are roots of the locator, which has at least two terms. At each it sets
// the value of the locator's odd terms, and maxPoints further on that of the evaluator. Row j of the powers has
// the points to the power j; it has maxPoints bytes, and is padded as if with points that are zero.
func (l *laneField) evaluateWord(values []byte, roots []uint64, powers, locator, evaluator []byte, points int) {
	if l.code == nil {
		evaluateWordPortable(l.field, values, roots, powers, locator, evaluator, points)
		return
	}
	l.code.evaluateWord(l.field.entries, values, roots, powers, locator, evaluator, points)
}
