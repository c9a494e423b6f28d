package gf

import (
	"errors"
	"strings"
	"testing"
)

// There are 30 irreducible polynomials of degree 8, and each field has 128 generators.
func TestAcceptsExactlyTheGeneratorsOfIrreduciblePolynomials(t *testing.T) {
	fields := 0
	for poly := uint32(0x100); poly < 0x200; poly++ {
		generators := 0
		for g := range uint16(257) {
			if poly%2 == 0 && g > 3 { // x divides it; a few tries are enough
				break
			}
			f, err := newGenerated(8, poly, g, &kernel{routine: routineNEON}) // such a kernel needs the fewest tables
			if err != nil {
				continue
			}
			generators++
			if f.Exp(1) != g || f.Log(g) != 1 || f.Mul(0x57, g) != shiftAndAdd(8, poly, 0x57, g) {
				t.Fatalf("%#x with %d: wrong arithmetic", poly, g)
			}
		}
		if generators != 0 && generators != 128 || (generators == 0) != (lowestFactor(poly) != 0) {
			t.Errorf("%#x has %d generators, and the factor %#x", poly, generators, lowestFactor(poly))
		}
		fields += generators / 128
	}
	if fields != 30 {
		t.Errorf("%d fields, want 30", fields)
	}
}

func TestInBasisIsTheSameField(t *testing.T) {
	f, basis := mustField(t, 5, polys[5], portable), []uint16{1, 7, 30, 9, 2}
	g, err := f.InBasis(basis)
	if err != nil {
		t.Fatal(err)
	}
	for a := range uint16(32) {
		for b := range uint16(32) {
			if combination(basis, g.Mul(a, b)) != f.Mul(combination(basis, a), combination(basis, b)) {
				t.Fatalf("%d times %d is wrong", a, b)
			}
		}
		if combination(basis, g.Exp(a)) != f.Exp(a) {
			t.Fatalf("the power %d of the generator is wrong", a)
		}
	}
}

func TestFieldErrorsNameTheCause(t *testing.T) {
	generated := func(poly uint32, g uint16) error { _, err := NewWithGenerator(8, poly, g); return err }
	inBasis := func(basis ...uint16) error { _, err := mustField(t, 3, polys[3], portable).InBasis(basis); return err }
	for text, c := range map[string][2]error{
		"needs a generator such as 3":      {generated(0x11b, 2), ErrField},
		"repeat after 51 elements of 255":  {generated(0x11b, 4), ErrField},
		"repeat after 1 elements":          {generated(0x11d, 1), ErrField},
		"nor irreducible: 0x13 divides it": {generated(0x105, 3), ErrField},
		"the generator 0x0":                {generated(0x11b, 0), ErrField},
		"the generator 0x100":              {generated(0x11b, 256), ErrField},
		"want 3 elements":                  {inBasis(1, 2), ErrField},
		"the first is 1":                   {inBasis(2, 1, 4), ErrField},
		"not independent":                  {inBasis(1, 2, 3), ErrField},
		"0x8 at place 2":                   {inBasis(1, 2, 8), ErrElement},
	} {
		if !errors.Is(c[0], c[1]) || !strings.Contains(c[0].Error(), text) {
			t.Errorf("got %v, want %v with %q", c[0], c[1], text)
		}
	}
}
