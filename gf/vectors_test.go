package gf

import (
	"bytes"
	"errors"
	"testing"
)

func TestCombine(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		for _, bits := range []int{3, 8, 10, 16} {
			f, width := mustField(t, bits, polys[bits], k), (bits+7)/8
			for _, shape := range [][2]int{{1, 0}, {1, 1}, {2, 31}, {3, 32}, {17, 33}, {223, 32}, {9, 255}, {maxCombineBytes + 3, 5}} {
				count, size := shape[0], shape[1]*width
				vectors := make([][]byte, count)
				for i := range vectors {
					vectors[i] = randomBytes(random, size)
				}
				v, err := f.NewVectors(vectors)
				if err != nil {
					t.Fatal(err)
				}
				for _, used := range []int{0, count - 1, count} {
					coefficients, got := randomBytes(random, used*width), randomBytes(random, size+1)
					want := append(make([]byte, size), got[size])
					for i, vector := range vectors[:used] {
						c := uint16(coefficients[i*width]) | uint16(coefficients[i*width+width-1])<<8
						addProduct(f, want, vector, c&uint16(f.order))
					}
					if err := v.Combine(got[:size], coefficients); err != nil || !bytes.Equal(got, want) {
						t.Fatalf("GF(2^%d), %d of %v: wrong sum (error %v)", bits, used, shape, err)
					}
				}
			}
		}
	})
}

func TestVectorsErrors(t *testing.T) {
	f, b := mustField(t, 12, polys[12], portable), make([]byte, 12)
	v, err := f.NewVectors([][]byte{b[:4], b[:4]})
	if err != nil {
		t.Fatal(err)
	}
	gf8, err := mustField(t, 8, polys[8], portable).NewVectors([][]byte{b[:4], b[:4]})
	if err != nil {
		t.Fatal(err)
	}
	prepare := func(vectors ...[]byte) error { _, err := f.NewVectors(vectors); return err }
	for i, c := range [][2]error{
		{prepare(), ErrShape},
		{prepare(b[:3]), ErrLength},
		{prepare(b[:2], b[:4]), ErrLength},
		{v.Combine(b[:2], nil), ErrLength},
		{v.Combine(b[:4], b[4:7]), ErrLength},
		{v.Combine(b[:4], b[4:10]), ErrShape},
		{gf8.Combine(b[:4], b[4:7]), ErrShape},
		{v.Combine(b[:4], b[2:6]), ErrOverlap},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}
