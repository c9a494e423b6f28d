package gf

import (
	"crypto/subtle"
	"encoding/binary"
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

func findLocatorsPortable(f *Field, w *tileWork, syndromes []byte, pitch, checks, limit int, wantsEvaluators bool) (degree int) {
	clear(w.rows[:(rowLocator+rowsPerTerm*(limit+1))*portableTile])
	column, locator, previous := w.previous[:checks], w.previous[checks:][:limit+1], w.previous[2*checks+1:][:checks+1]
	for lane := range portableTile {
		for j := range column {
			column[j] = syndromes[j*pitch+lane]
		}
		length := berlekampMassey(f, locator, previous, column)
		w.length()[lane] = byte(length)
		length = min(length, limit)
		degree = max(degree, length)
		for j, term := range locator[:length+1] {
			w.locator(j)[lane] = term
		}
		for j := 0; j < length && wantsEvaluators; j++ {
			w.evaluator(j)[lane] = convolve(f, locator[:j+1], column[:j+1])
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
	lastGrowth := uint16(1) // the discrepancy at which the locator last grew
	for n := range syndromes {
		// previous is the locator as it was before it last grew, times z for each step since.
		previous := room[len(syndromes)-1-n:]
		previous[0] = 0
		discrepancy := uint16(convolve(f, locator[:length+1], syndromes[:n+1]))
		if discrepancy == 0 {
			continue
		}
		times := &f.products[byte(f.Div(discrepancy, lastGrowth))]
		grows := 2*length <= n
		if grows {
			length = n + 1 - length
			lastGrowth = discrepancy
		}
		if length >= len(locator) {
			break
		}
		for i, old := range locator[:length+1] {
			locator[i] ^= times[previous[i]]
			if grows {
				previous[i] = old
			}
		}
	}
	return length
}

// convolve returns the sum of a[i] times b[len(b)-1-i].
func convolve(f *Field, a, b []byte) (sum byte) {
	for i, c := range a {
		sum ^= f.products[c][b[len(b)-1-i]]
	}
	return sum
}

// findErrorsPortable evaluates the locator L with its terms reversed, so that its roots are the points
// themselves. At a root x, the odd powers sum to x*odd and the even ones to the same. With the evaluator W
// reversed too, Forney's formula is then W(x)/odd, and the error is that over the point's scale.
func findErrorsPortable(f *Field, w *tileWork, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int) {
	unfound := w.unfound()
	for i := range wrong {
		point := entries[i*entriesPerPoint:][:entriesPerPoint]
		timesPoint, timesSquare := &f.products[byte(point[entryPoint])], &f.products[byte(point[entrySquare])]

		// Horner's rule takes the even and the odd powers in turns. The last term has the power 0.
		odd, even := (*[portableTile]byte)(w.previous), (*[portableTile]byte)(w.previous[portableTile:])
		*odd, *even = [portableTile]byte(w.locator(0)), [portableTile]byte(w.locator(1))
		for j := 2; j <= degree; j++ {
			for lane, term := range (*[portableTile]byte)(w.locator(j)) {
				odd[lane] = timesSquare[odd[lane]] ^ term
			}
			odd, even = even, odd
		}
		for lane := range portableTile {
			if timesPoint[odd[lane]] != even[lane] {
				continue
			}
			wrong[i] = true
			unfound[lane]--
			if len(rows) == 0 || odd[lane] == 0 { // a double root, whose lane will be refused
				continue
			}
			var value byte
			for j := range degree {
				value = timesPoint[value] ^ w.evaluator(j)[lane]
			}
			scaled := f.Div(uint16(value), uint16(odd[lane]))
			rows[i][offset+lane] ^= f.products[byte(point[entryUnscale])][byte(scaled)]
		}
	}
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
