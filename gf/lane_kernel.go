package gf

import "math/bits"

// A laneCode is a kernel's assembly for decoding. Each function does what the method of [laneField] with its name does.
type laneCode struct {
	tile int // the lanes that findLocators and findErrors take, a power of two
	// These are the shape of the block in runStepsAssembly: the bytes of a row, and the most rows.
	vector, blockRows int

	markNonzero     func(marks []uint64, rows []byte, pitch, count int)
	findLocators    func(constants, work, previous, syndromes []byte, pitch, checks, limit, evaluators int) int
	findErrors      func(constants, work []byte, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int)
	findWordLocator func(entries []uint64, cells, previous, unused []byte, steps int) int
	evaluateWord    func(entries []uint64, values []byte, roots []uint64, powers, locator, evaluator []byte, points int)

	permutes *permutingCode // nil if the CPU lacks the instructions
}

// A permutingCode is assembly that moves bytes freely within a vector of 64.
type permutingCode struct {
	pack            func(indexes []uint16, packed, rows []byte, pitch, count, width, first, limit int) int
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

// pack finds the lanes that markNonzero would, and returns their number. It lists them in indexes, ascending and numbered from first, and
// copies them to the start of each row of packed, which has the same pitch. Both need room for limit+markLanes. The marks are scratch.
// If there are more lanes than the limit, it returns any number above that, and the outputs are of no use.
func (l *laneField) pack(indexes []uint16, packed []byte, marks []uint64, rows []byte, pitch, count, first, limit int) int {
	if l.permutes() {
		return l.code.permutes.pack(indexes, packed, rows, pitch, count, len(marks)*markLanes, first, limit)
	}
	marked := l.markNonzero(marks, rows, pitch, count)
	if marked > limit {
		return marked
	}
	indexes = indexes[:0]
	for w, word := range marks {
		for ; word != 0; word &= word - 1 {
			indexes = append(indexes, uint16(first+w*markLanes+bits.TrailingZeros64(word)))
		}
	}
	for r := range count {
		from, to := rows[r*pitch:], packed[r*pitch:][:len(indexes)]
		for i, index := range indexes {
			to[i] = from[int(index)-first]
		}
	}
	return marked
}

// findLocators fills in the lengths and locators of a tile, from checks rows of syndromes, and its evaluators if those are wanted.
// It returns the tile's degree, which is the limit or at least the greatest length. Terms up to that degree
// are set, and are right in each lane whose length is within the limit.
func (l *laneField) findLocators(w *tileWork, syndromes []byte, pitch, checks, limit int, wantsEvaluators bool) int {
	if l.code == nil {
		return findLocatorsPortable(l.field, w, syndromes, pitch, checks, limit, wantsEvaluators)
	}
	evaluators := 0
	if wantsEvaluators {
		evaluators = 1
	}
	return l.code.findLocators(l.constants, w.rows, w.previous, syndromes, pitch, checks, limit, evaluators)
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
