package gf

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
)

// These are the portable twins of the decoding kernels. Their contracts are in lane_kernel.go.

func markNonzeroPortable(marks []uint64, rows []byte, pitch, count int) {
	clear(marks)
	for lane := 0; lane < len(marks)*markLanes; lane += 8 {
		var union uint64 // a byte for each of eight lanes, the first lowest
		for row := range count {
			union |= binary.LittleEndian.Uint64(rows[row*pitch+lane:])
		}
		for i := lane; union != 0; i++ {
			if byte(union) != 0 {
				marks[i/markLanes] |= 1 << (i % markLanes)
			}
			union >>= 8
		}
	}
}

// portableRow is tileWork.row, in a form that spares the loops their bounds checks.
func portableRow(rows []byte, r int) *[portableTile]byte {
	return (*[portableTile]byte)(rows[r*portableTile:])
}

func findLocatorsPortable(f *Field, w *tileWork, syndromes []byte, pitch, checks, limit int, wantsEvaluators bool) (degree int) {
	rows := w.rows[:(rowLocator+rowsPerTerm*(limit+1))*portableTile]
	clear(rows)
	column, locator, previous := w.previous[:checks], w.previous[checks:][:limit+1], w.previous[2*checks+1:][:checks+1]
	for lane := range portableTile {
		for j := range column {
			column[j] = syndromes[j*pitch+lane]
		}
		length := berlekampMassey(f, locator, previous, column)
		portableRow(rows, rowLength)[lane] = byte(length)
		length = min(length, limit)
		degree = max(degree, length)
		for j, term := range locator[:length+1] {
			rows[(rowLocator+rowsPerTerm*j)*portableTile+lane] = term
		}
		for j := 0; j < length && wantsEvaluators; j++ {
			rows[(rowEvaluator+rowsPerTerm*j)*portableTile+lane] = convolve(f.products, locator[:j+1], column[:j+1])
		}
	}
	return degree
}

// berlekampMassey finds the shortest linear recurrence that the syndromes obey, and returns its length. If the locator
// has room for that many terms after its leading 1, it holds the recurrence. There is one more byte of room than syndromes.
//
// Each step tries the recurrence on one more syndrome. If it is off, by a discrepancy, then adding a multiple
// of an earlier recurrence, which was off too, cancels that and keeps the syndromes before it right.
func berlekampMassey(f *Field, locator, room, syndromes []byte) (length int) {
	clear(locator)
	locator[0] = 1
	room[len(syndromes)] = 1
	products := f.products
	inverse := byte(1) // of the discrepancy at which the locator last grew
	for n, discrepancy := range syndromes {
		// previous is the locator as it was before it last grew, times z for each step since.
		previous := room[len(syndromes)-1-n:]
		previous[0] = 0
		for i := 1; i <= length; i++ {
			discrepancy ^= products[locator[i]][syndromes[n-i]]
		}
		if discrepancy == 0 {
			continue
		}
		times := &products[products[discrepancy][inverse]]
		if 2*length > n {
			for i := 1; i <= length; i++ {
				locator[i] ^= times[previous[i]]
			}
			continue
		}
		length = n + 1 - length
		inverse = byte(f.exp[f.order-int(f.log[discrepancy])])
		if length >= len(locator) {
			break
		}
		for i, old := range locator[:length+1] {
			locator[i] ^= times[previous[i]]
			previous[i] = old
		}
	}
	return length
}

// convolve returns the sum of a[i] times b[len(b)-1-i].
func convolve(products *[256][256]byte, a, b []byte) (sum byte) {
	for i, c := range a {
		sum ^= products[c][b[len(b)-1-i]]
	}
	return sum
}

// findErrorsPortable evaluates the locator L with its terms reversed, so that its roots are the points
// themselves. At a root x, the odd powers sum to x*odd and the even ones to the same. With the evaluator W
// reversed too, Forney's formula is then W(x)/odd, and the error is that over the point's scale.
func findErrorsPortable(f *Field, w *tileWork, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int) {
	unfound := portableRow(w.rows, rowUnfound)
	for i := range wrong {
		point := entries[i*entriesPerPoint:][:entriesPerPoint]
		timesPoint, timesSquare := &f.products[byte(point[entryPoint])], &f.products[byte(point[entrySquare])]

		// Horner's rule takes the even and the odd powers in turns. The last term has the power 0.
		odd, even := portableRow(w.rows, rowLocator), portableRow(w.rows, rowLocator+rowsPerTerm)
		for j := 2; j <= degree; j++ {
			next := portableRow(w.previous, j%2)
			mulAddTile(next, timesSquare, odd, portableRow(w.rows, rowLocator+rowsPerTerm*j))
			odd, even = even, next
		}
		for roots := rootsOf(timesPoint, odd, even); roots != 0; roots &= roots - 1 {
			lane := bits.TrailingZeros(roots) % portableTile
			wrong[i] = true
			unfound[lane]--
			if len(rows) == 0 || odd[lane] == 0 { // the latter is a double root, whose lane will be refused
				continue
			}
			var value byte
			for j := range degree {
				value = timesPoint[value] ^ w.rows[(rowEvaluator+rowsPerTerm*j)*portableTile+lane]
			}
			scaled := f.Div(uint16(value), uint16(odd[lane]))
			rows[i][offset+lane] ^= f.products[byte(point[entryUnscale])][byte(scaled)]
		}
	}
}

// mulAddTile sets dst to a times a constant, plus b.
func mulAddTile(dst *[portableTile]byte, times *[256]byte, a, b *[portableTile]byte) {
	for lane := 0; lane < portableTile; lane += 4 {
		d, a, b := (*[4]byte)(dst[lane:]), (*[4]byte)(a[lane:]), (*[4]byte)(b[lane:])
		d[0], d[1], d[2], d[3] = times[a[0]]^b[0], times[a[1]]^b[1], times[a[2]]^b[2], times[a[3]]^b[3]
	}
}

// rootsOf returns a bit for each lane in which odd times a constant is even. It has no branch that a lane could mispredict.
func rootsOf(times *[256]byte, odd, even *[portableTile]byte) (roots uint) {
	for lane := portableTile - 1; lane >= 0; lane-- {
		difference := uint32(times[odd[lane]] ^ even[lane])
		isZero := (difference - 1) >> 31
		roots = roots<<1 | uint(isZero)
	}
	return roots
}

func findWordLocatorPortable(f *Field, cells, previous []byte, steps int) (length int) {
	lastGrowth := uint16(1) // the discrepancy at which the locator last grew
	for n := range steps {
		discrepancy := uint16(cells[n])
		if discrepancy == 0 {
			continue
		}
		times := &f.products[byte(f.Div(discrepancy, lastGrowth))]
		live := cells[n+1:][:len(previous)]
		if 2*length > n {
			addOne(live, times, previous)
			continue
		}
		length = n + 1 - length
		lastGrowth = discrepancy
		for i, old := range live {
			live[i] ^= times[previous[i]]
			previous[i] = old
		}
	}
	return length
}

func evaluateWordPortable(f *Field, values []byte, roots []uint64, powers, locator, evaluator []byte, points int) {
	odd, all := values[:points], values[maxPoints:][:points]
	clear(odd)
	clear(all)
	for j, term := range locator {
		addOne([2][]byte{all, odd}[j%2], &f.products[term], powers[j*maxPoints:])
	}
	subtle.XORBytes(all, all, odd)
	clear(roots)
	for i, value := range all {
		if value != 0 {
			continue
		}
		roots[i/markLanes] |= 1 << (i % markLanes)
		for j, term := range evaluator {
			all[i] ^= f.products[term][powers[j*maxPoints+i]]
		}
	}
}
