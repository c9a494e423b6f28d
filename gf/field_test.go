package gf

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

// There are phi(2^n - 1)/n primitive polynomials of degree n.
func TestAcceptsExactlyThePrimitivePolynomials(t *testing.T) {
	for bits, want := range map[int]int{2: 1, 3: 2, 4: 2, 5: 6, 6: 6, 7: 18, 8: 16, 9: 48, 10: 60, 11: 176} {
		got := 0
		for poly := range uint32(4 << bits) {
			if _, err := New(bits, poly); err == nil {
				got++
			} else if !errors.Is(err, ErrField) {
				t.Fatalf("New(%d, %#x): %v", bits, poly, err)
			}
		}
		if got != want {
			t.Errorf("%d bits: accepted %d polynomials, want %d", bits, got, want)
		}
	}
}

func TestNewNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		bits int
		poly uint32
		want string
	}{
		{1, 0x3, "1 bits"},
		{-1, 0x3, "-1 bits"},
		{17, 0x20009, "17 bits"},
		{8, 0x1d, "include the top bit"},
		{8, 0x11b, "0x11b is not primitive"}, // irreducible, but x has order 51
		{16, 0x10000, "not primitive"},
	} {
		if _, err := New(c.bits, c.poly); !errors.Is(err, ErrField) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("New(%d, %#x) = %v, want %q", c.bits, c.poly, err, c.want)
		}
	}
}

func TestScalars(t *testing.T) {
	random := seeded()
	for bits := 2; bits <= 16; bits++ {
		f := mustField(t, bits, polys[bits], portable)
		if f.Bits() != bits || f.Poly() != polys[bits] {
			t.Errorf("GF(2^%d) says it has %d bits and polynomial %#x", bits, f.Bits(), f.Poly())
		}
		for i := range 1 << 16 { // every pair up to 8 bits
			a, b := uint16(i&f.order), uint16(i>>bits&f.order)
			if bits > 8 {
				b = uint16(random.IntN(f.order + 1))
			}
			p := f.Mul(a, b)
			if want := shiftAndAdd(bits, f.poly, a, b); p != want {
				t.Fatalf("GF(2^%d): %d * %d = %d, want %d", bits, a, b, p, want)
			}
			if b != 0 && (f.Div(p, b) != a || f.Mul(b, f.Inv(b)) != 1 || f.Exp(f.Log(b)) != b || int(f.Log(b)) >= f.order) {
				t.Fatalf("GF(2^%d): Div, Inv or Log is wrong for %d and %d", bits, a, b)
			}
		}
		power := uint16(1)
		for n := range 1 << 16 {
			if got := f.Exp(uint16(n)); got != power {
				t.Fatalf("GF(2^%d): x^%d = %d, want %d", bits, n, got, power)
			}
			power = shiftAndAdd(bits, f.poly, power, 2)
		}
	}
}

func TestPowTakesExponentsOfAnySizeAndSign(t *testing.T) {
	random := seeded()
	for bits := 2; bits <= 16; bits++ {
		f := mustField(t, bits, polys[bits], portable)
		for range 200 {
			a, b := uint16(1+random.IntN(f.order)), uint16(1+random.IntN(f.order))
			logA, logB := int(f.Log(a)), int(f.Log(b))
			if f.Pow(2, logA+logB) != f.Mul(a, b) || f.Pow(2, logA-logB) != f.Div(a, b) {
				t.Fatalf("GF(2^%d): the sum or the difference of the logarithms of %d and %d is wrong", bits, a, b)
			}
			for _, n := range []int{math.MinInt, -1, 0, f.order - 1, math.MaxInt - 1} {
				if f.Pow(a, n+1) != f.Mul(f.Pow(a, n), a) || f.Pow(a, 0) != 1 {
					t.Fatalf("GF(2^%d): %d to the power %d is wrong", bits, a, n)
				}
			}
		}
		if f.Pow(0, 0) != 1 || f.Pow(0, 1) != 0 || f.Pow(0, f.order) != 0 {
			t.Errorf("GF(2^%d): a power of zero is wrong", bits)
		}
	}
}

func TestPanicsNameTheCause(t *testing.T) {
	f, gf16 := mustField(t, 4, polys[4], portable), mustField(t, 12, polys[12], portable)
	b := make([]byte, 8)
	for i, c := range []struct {
		call func()
		want string
	}{
		{func() { f.Mul(16, 0) }, "not an element"},
		{func() { f.Div(1, 16) }, "not an element"},
		{func() { f.Div(0, 16) }, "not an element"},
		{func() { f.Log(16) }, "not an element"},
		{func() { f.Div(0, 0) }, "division by zero"},
		{func() { f.Inv(0) }, "division by zero"},
		{func() { f.Pow(0, -1) }, "division by zero"},
		{func() { f.Pow(16, 0) }, "not an element"},
		{func() { f.Log(0) }, "logarithm of zero"},
		{func() { f.MulSlice(b, b, 16) }, "not an element"},
		{func() { f.MulSlice(b[:3], b[4:], 1) }, "dst has 3 bytes and src has 4"},
		{func() { f.MulAddSlice(b[1:5], b[:4], 1) }, "overlap"},
		{func() { gf16.MulSlice(b[:3], b[5:], 1) }, "an element takes two"},
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, c.want) {
					t.Errorf("case %d: panic %q, want %q", i, got, c.want)
				}
			}()
			c.call()
		}()
	}
}
