package gf

import (
	"bytes"
	"errors"
	"math"
	"testing"
)

func TestTranspose(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		for _, rows := range []int{1, 15, 16, 17, 255, 512, 513, 1100} {
			for _, cols := range []int{1, 7, 8, 9, 40} {
				srcStride, dstStride := random.IntN(2*cols), rows+random.IntN(3)
				src, got := randomBytes(random, (rows-1)*srcStride+cols), randomBytes(random, cols*dstStride+20)
				want := bytes.Clone(got)
				for i := range rows * cols {
					r, c := i/cols, i%cols
					want[c*dstStride+r] = src[r*srcStride+c]
				}
				k.transpose(got, dstStride, src, srcStride, rows, cols)
				if !bytes.Equal(got, want) {
					t.Fatalf("%d by %d, with strides of %d and %d: wrong", rows, cols, srcStride, dstStride)
				}
			}
		}
	})
}

func TestTransposeErrors(t *testing.T) {
	dst, src := make([]byte, 7), make([]byte, 8)
	for i, c := range [][2]error{
		{Transpose(dst[:6], 2, src[:7], 4, 2, 3), nil},
		{Transpose(nil, 0, nil, 0, 0, 3), nil},
		{Transpose(dst, 2, src[:3], 0, 2, 3), nil},
		{Transpose(dst[:5], 2, src, 4, 2, 3), ErrLength},
		{Transpose(dst, 2, src[:6], 4, 2, 3), ErrLength},
		{Transpose(dst, math.MaxInt/2+1, src, 4, 2, 3), ErrLength},
		{Transpose(dst, 1, src, 4, 2, 3), ErrShape},
		{Transpose(dst, 2, src, -1, 2, 3), ErrShape},
		{Transpose(dst, 2, src, 4, -1, 3), ErrShape},
		{Transpose(dst, 2, src, 4, 2, -1), ErrShape},
		{Transpose(src[2:], 2, src, 4, 2, 3), ErrOverlap},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}
