// Package errata is the syndrome decoder of every Reed-Solomon code in Evariste.
//
// A code is given by a distinct point x[i] and a non-zero scale u[i] for each
// position. A word that is off a codeword by e has the syndromes
//
//	S[j] = sum over i of e[i] * u[i] * x[i]^j
//
// for j below the number of checks. A point may be zero, with 0^0 = 1.
package errata

import (
	"bytes"

	"github.com/evariste/evariste/gf"
)

// An Erratum is an error or an erasure. Adding Value at Position undoes it.
type Erratum struct {
	Position int
	Value    uint16
}

// A Decoder finds errata from syndromes. It holds scratch space, so one
// goroutine may use it at a time.
type Decoder struct {
	points *Points
	scales []uint16

	locator, previous, spare []uint16
	packed, values           []byte
	found                    []Erratum
	above, below             []uint16 // for each of found
}

// NewDecoder returns a decoder of at most so many syndromes. The points must be
// prepared for one term more than the most errata that it is asked to find.
func NewDecoder(points *Points, scales []uint16, checks int) *Decoder {
	return &Decoder{
		points: points, scales: scales,
		locator: make([]uint16, checks+1), previous: make([]uint16, checks+1), spare: make([]uint16, checks+1),
		packed: points.pack.Make(checks + 1), values: points.pack.Make(len(points.x)),
		found: make([]Erratum, 0, checks), above: make([]uint16, checks), below: make([]uint16, checks),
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
	locator, ok := d.locate(syndromes, erasures, min(maxErrors, (len(syndromes)-len(erasures))/2))
	// The locator generates every syndrome. So if it has all its roots among the
	// points, the values there account for them exactly, and a codeword results.
	if !ok || !d.findRoots(locator) {
		return nil, false
	}
	d.findValues(locator, syndromes)
	return d.found, true
}

// locate returns the product of (x + x[i]) over the errata, highest power first,
// by Berlekamp and Massey's method. Its degree is the length of the shortest
// recurrence, so an error at the point zero shows as a constant term of zero.
func (d *Decoder) locate(syndromes []uint16, erasures []int, maxErrors int) ([]uint16, bool) {
	f := d.points.field
	locator := d.locator[:1]
	locator[0] = 1
	for _, position := range erasures {
		locator = append(locator, 0)
		for i := len(locator) - 1; i > 0; i-- {
			locator[i] ^= f.Mul(locator[i-1], d.points.x[position])
		}
	}

	// previous is the locator before it last grew, shift steps ago, when it was off by miss.
	previous, spare := d.previous[:copy(d.previous, locator)], d.spare
	shift, miss := 0, uint16(1)
	for n := len(erasures); n < len(syndromes); n++ {
		shift++
		off := convolve(f, locator, syndromes[:n+1])
		if off == 0 {
			continue
		}
		factor, degree := f.Div(off, miss), len(locator)-1
		grown := n + 1 + len(erasures) - degree
		if grown <= degree {
			addMultiple(f, locator[shift:], previous, factor)
			continue
		}
		if grown-len(erasures) > maxErrors {
			return nil, false
		}
		spare = append(spare[:0], locator...)
		locator = locator[:grown+1]
		clear(locator[degree+1:])
		addMultiple(f, locator[shift:], previous, factor)
		previous, spare, shift, miss = spare, previous, 0, off
	}
	return locator, true
}

// convolve returns the sum of a[i] times b[len(b)-1-i].
func convolve(f *gf.Field, a, b []uint16) (sum uint16) {
	for i, c := range a {
		sum ^= f.Mul(c, b[len(b)-1-i])
	}
	return sum
}

func addMultiple(f *gf.Field, dst, src []uint16, c uint16) {
	for i, s := range src {
		dst[i] ^= f.Mul(s, c)
	}
}

// evalEverywhere sets d.values to those of a polynomial, given highest power first.
func (d *Decoder) evalEverywhere(poly []uint16) {
	pack := d.points.pack
	for i, c := range poly {
		pack.Put(d.packed, len(poly)-1-i, c)
	}
	d.points.Eval(d.values, d.packed[:len(poly)*int(pack)])
}

// findRoots lists the locator's roots, and reports whether that is all of them.
func (d *Decoder) findRoots(locator []uint16) bool {
	pack, degree := d.points.pack, len(locator)-1
	d.evalEverywhere(locator)
	d.found = d.found[:0]
	for at := 0; len(d.found) < degree; {
		skip := bytes.IndexByte(d.values[at:], 0)
		if skip < 0 {
			return false
		}
		position := (at + skip) >> (pack - 1)
		if pack.Get(d.values, position) == 0 {
			d.found = append(d.found, Erratum{Position: position})
		}
		at = (position + 1) * int(pack)
	}
	return true
}

// findValues applies Forney's formula: e[i] * u[i] = W(x[i]) / L'(x[i]), where L is
// the locator and W is the whole part of L(x) * sum of S[j] / x^(j+1).
func (d *Decoder) findValues(locator, syndromes []uint16) {
	f, degree := d.points.field, len(d.found)
	whole, derivative := d.previous[:degree], d.spare[:degree]
	for j := range degree {
		whole[j] = convolve(f, locator[:j+1], syndromes[:j+1])
		derivative[j] = locator[j] * uint16((degree-j)%2)
	}
	d.evalAtRoots(d.above, whole)
	d.evalAtRoots(d.below, derivative)
	for i, e := range d.found {
		d.found[i].Value = f.Div(d.above[i], f.Mul(d.below[i], d.scales[e.Position]))
	}
}

// evalAtRoots sets values to those of a polynomial, given highest power first, at d.found.
func (d *Decoder) evalAtRoots(values, poly []uint16) {
	if d.points.everywhereIsCheaper(len(d.found)) {
		d.evalEverywhere(poly)
		for i, e := range d.found {
			values[i] = d.points.pack.Get(d.values, e.Position)
		}
		return
	}
	f := d.points.field
	for i, e := range d.found {
		x, value := d.points.x[e.Position], poly[0]
		for _, c := range poly[1:] {
			value = f.Mul(value, x) ^ c
		}
		values[i] = value
	}
}
