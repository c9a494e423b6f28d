// Package errata is the scalar syndrome decoder, for a Reed-Solomon code over any field.
// Codes over GF(2^8) mostly use the decoders of package gf, which are tested against it.
//
// A code is given by a distinct point x[i] and a non-zero scale u[i] for each
// position. A word that is off a codeword by e has the syndromes
//
//	S[j] = sum over i of e[i] * u[i] * x[i]^j
//
// for j below the number of checks. A point may be zero, with 0^0 = 1.
//
// Errata are errors, whose positions are unknown, and erasures, whose positions
// are given. Decoding takes three steps:
//
//  1. Berlekamp-Massey finds the locator L(x), the product of (x + x[i]) over the errata.
//  2. Chien's search finds its roots among the points, and so the positions.
//  3. Forney's formula gives the value at each of those.
//
// Textbooks use the locator's reciprocal, whose roots are the inverses of the
// points. The form used here allows the point zero, which has no inverse.
//
// A polynomial in a []uint16 has its highest power first. A packed one, in a
// []byte, has its constant term first.
package errata

import (
	"bytes"
	"slices"

	"github.com/evariste/evariste/gf"
)

// An Erratum is an error or an erasure. Adding Value at Position undoes it.
type Erratum struct {
	Position int    // an index into the points
	Value    uint16 // zero only for an erasure that was right
}

// A Decoder finds errata from syndromes. It holds scratch space, so one
// goroutine may use it at a time.
type Decoder struct {
	points *Points  // x[i], by position
	scales []uint16 // u[i], by position

	// Room for three polynomials of checks+1 terms. The locator stays in the first
	// for a whole call. The other two serve findLocator, and then findValues.
	locator []uint16
	temp    [2][]uint16

	packed []byte // room for the polynomial that evalEverywhere was given
	values []byte // that polynomial at every point, packed

	found        []Erratum // by ascending position; at most one for each check
	numerators   []uint16  // W(x[i]) of Forney's formula, in the order of found
	denominators []uint16  // L'(x[i]), likewise
}

// NewDecoder returns a decoder of at most so many syndromes. The points must be
// prepared for one term more than the most errata that it is asked to find.
func NewDecoder(points *Points, scales []uint16, checks int) *Decoder {
	terms := checks + 1
	return &Decoder{
		points:       points,
		scales:       scales,
		locator:      make([]uint16, terms),
		temp:         [2][]uint16{make([]uint16, terms), make([]uint16, terms)},
		packed:       points.packing.Make(terms),
		values:       points.packing.Make(len(points.x)),
		found:        make([]Erratum, 0, checks),
		numerators:   make([]uint16, checks),
		denominators: make([]uint16, checks),
	}
}

// Decode returns, by ascending position, the only errata that explain the
// syndromes with the given distinct erasures and at most maxErrors errors, where
// 2*errors + erasures <= len(syndromes). It returns false if there are none such.
// An erasure's value may be zero. The list is valid until the next call.
func (d *Decoder) Decode(syndromes []uint16, erasures []int, maxErrors int) ([]Erratum, bool) {
	if len(erasures) > len(syndromes) {
		return nil, false
	}
	correctable := (len(syndromes) - len(erasures)) / 2
	locator, ok := d.findLocator(syndromes, erasures, min(maxErrors, correctable))
	if !ok {
		return nil, false
	}
	// The locator generates every syndrome. So if it has all its roots among the
	// points, the values there account for them exactly, and a codeword results.
	hasAllRoots := d.findRoots(locator)
	if !hasAllRoots {
		return nil, false
	}
	d.findValues(locator, syndromes)
	return d.found, true
}

// findLocator returns the locator, or false if that takes more than maxErrors errors.
//
// This is the Berlekamp-Massey algorithm (Massey, "Shift-register synthesis and BCH
// decoding", 1969). The locator's coefficients are the shortest linear recurrence that
// the syndromes obey. Each step tries the recurrence on one more syndrome. If it is off,
// by a discrepancy, then adding a multiple of an earlier recurrence, which was off too,
// cancels that and keeps the syndromes before it right. Starting from the erasures' own
// locator, at one syndrome for each, keeps that a factor of the result.
//
// The degree is the length of the recurrence, so an error at the point zero shows as a
// constant term of zero.
func (d *Decoder) findLocator(syndromes []uint16, erasures []int, maxErrors int) ([]uint16, bool) {
	f := d.points.field
	locator := d.locator[:1]
	locator[0] = 1
	for _, position := range erasures {
		locator = AddRoot(f, locator, d.points.x[position])
	}

	// previous is the locator as it was before it last grew, which is shift steps ago.
	// It was then off by previousDiscrepancy. The copy that will replace it goes into next.
	previous, next := d.temp[0], d.temp[1]
	previous = copyInto(previous, locator)
	shift := 0
	previousDiscrepancy := uint16(1)

	for n := len(erasures); n < len(syndromes); n++ {
		shift++
		discrepancy := convolve(f, locator, syndromes[:n+1])
		if discrepancy == 0 {
			continue
		}
		factor := f.Div(discrepancy, previousDiscrepancy)
		degree := len(locator) - 1
		neededDegree := n + 1 + len(erasures) - degree // no shorter recurrence fits n+1 syndromes
		if neededDegree <= degree {
			addMultiple(f, locator[shift:], previous, factor)
			continue
		}
		if neededDegree-len(erasures) > maxErrors {
			return nil, false
		}
		next = copyInto(next, locator) // the locator before it grows
		for len(locator) <= neededDegree {
			locator = append(locator, 0)
		}
		addMultiple(f, locator[shift:], previous, factor)

		previous, next = next, previous
		previousDiscrepancy = discrepancy
		shift = 0
	}
	return locator, true
}

// copyInto returns a copy of poly in the capacity of room. Most locators are so short that this loop beats a call of copy.
func copyInto(room, poly []uint16) []uint16 {
	room = room[:len(poly)]
	for i := range poly { //nolint:staticcheck // see above
		room[i] = poly[i]
	}
	return room
}

// findRoots sets d.found to the positions whose points are roots of the locator. It
// reports whether there are as many as its degree.
//
// This is Chien's search, which tries every point (Chien, "Cyclic decoding procedures for
// Bose-Chaudhuri-Hocquenghem codes", 1964). His circuit steps from one point to the next.
// Here all are evaluated at once, and the values are then scanned for zeros.
func (d *Decoder) findRoots(locator []uint16) bool {
	packing := d.points.packing
	degree := len(locator) - 1
	d.found = d.found[:0]
	if degree == 1 && packing == 1 { // x + c has the root c, and the points are few
		position := slices.Index(d.points.x, locator[1])
		d.found = append(d.found, Erratum{Position: position})
		return position >= 0
	}
	d.evalEverywhere(locator)
	for offset := 0; len(d.found) < degree; {
		distance := bytes.IndexByte(d.values[offset:], 0)
		if distance < 0 {
			return false
		}
		// The zero byte may be only half of an element.
		position := packing.Len(offset + distance)
		if packing.Get(d.values, position) == 0 {
			d.found = append(d.found, Erratum{Position: position})
		}
		offset = packing.Size(position + 1)
	}
	return true
}

// findValues fills in the values of d.found by Forney's formula (Forney, "On decoding
// BCH codes", 1965):
//
//	e[i] * u[i] = W(x[i]) / L'(x[i])
//
// The series of S[j] / x^(j+1) sums to that of e[i] * u[i] / (x + x[i]) over the errata.
// Multiplying by the locator L clears the fractions, and leaves a polynomial W, the
// evaluator. At x[i] all its summands vanish but one, which is e[i] * u[i] * L'(x[i]).
// The roots are distinct, so the derivative L' is not zero there.
func (d *Decoder) findValues(locator, syndromes []uint16) {
	f := d.points.field
	degree := len(d.found)
	evaluator := d.temp[0][:degree]
	derivative := d.temp[1][:degree]
	for j := range degree {
		evaluator[j] = convolve(f, locator[:j+1], syndromes[:j+1])
		// Since 1 + 1 = 0, only the odd powers leave a term in the derivative.
		power := degree - j
		derivative[j] = locator[j] * uint16(power%2)
	}
	d.evalAtRoots(d.numerators, evaluator)
	d.evalAtRoots(d.denominators, derivative)
	for i, e := range d.found {
		divisor := f.Mul(d.denominators[i], d.scales[e.Position])
		d.found[i].Value = f.Div(d.numerators[i], divisor)
	}
}

// evalEverywhere sets d.values to those of a polynomial at every point.
func (d *Decoder) evalEverywhere(poly []uint16) {
	packing := d.points.packing
	for i, c := range poly {
		power := len(poly) - 1 - i
		packing.Put(d.packed, power, c)
	}
	d.points.Eval(d.values, d.packed[:packing.Size(len(poly))])
}

// evalAtRoots sets values to those of a polynomial at the points of d.found.
func (d *Decoder) evalAtRoots(values, poly []uint16) {
	if d.points.everywhereIsCheaper(len(d.found)) {
		d.evalEverywhere(poly)
		for i, e := range d.found {
			values[i] = d.points.packing.Get(d.values, e.Position)
		}
		return
	}
	// Horner's rule, at each root.
	f := d.points.field
	for i, e := range d.found {
		x := d.points.x[e.Position]
		value := poly[0]
		for _, c := range poly[1:] {
			value = f.Mul(value, x) ^ c
		}
		values[i] = value
	}
}

// AddRoot multiplies poly by (x + root) in place, and like append returns it one term longer.
func AddRoot(f *gf.Field, poly []uint16, root uint16) []uint16 {
	poly = append(poly, 0)
	for i := len(poly) - 1; i > 0; i-- {
		poly[i] ^= f.Mul(poly[i-1], root)
	}
	return poly
}

// convolve returns the sum of a[i] times b[len(b)-1-i].
func convolve(f *gf.Field, a, b []uint16) (sum uint16) {
	for i, c := range a {
		sum ^= f.Mul(c, b[len(b)-1-i])
	}
	return sum
}

// addMultiple adds c times src to the start of dst.
func addMultiple(f *gf.Field, dst, src []uint16, c uint16) {
	for i, s := range src {
		dst[i] ^= f.Mul(s, c)
	}
}
