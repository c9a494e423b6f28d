package gf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"
)

func TestEveryProductInEverySmallField(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		src, got := make([]byte, 256), make([]byte, 256)
		for i := range src {
			src[i] = byte(i)
		}
		for bits := 2; bits <= 8; bits++ {
			for poly := uint32(1) << bits; poly < 2<<bits; poly++ {
				f, err := newField(bits, poly, k)
				if err != nil {
					continue
				}
				for c := range uint16(1 << bits) {
					f.MulSlice(got, src, c)
					for i, b := range got {
						if want := shiftAndAdd(bits, poly, c, uint16(i&f.order)); uint16(b) != want {
							t.Fatalf("polynomial %#x: %d * %d = %d, want %d", poly, c, i, b, want)
						}
					}
				}
			}
		}
	})
}

// A product is linear in the element, so one with each bit settles a coefficient.
func TestEveryCoefficientInEveryWideField(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		src, got := make([]byte, 64), make([]byte, 64)
		for i := range len(src) / 2 {
			binary.LittleEndian.PutUint16(src[2*i:], 1<<(i%16))
		}
		for bits := 9; bits <= 16; bits++ {
			f := mustField(t, bits, polys[bits], k)
			for c := range 1 << bits {
				if testing.Short() && c%61 != 0 {
					continue
				}
				f.MulSlice(got, src, uint16(c))
				for i := range len(src) / 2 {
					element := uint16(1 << (i % 16) & f.order)
					if p, want := binary.LittleEndian.Uint16(got[2*i:]), f.Mul(uint16(c), element); p != want {
						t.Fatalf("GF(2^%d): %d * %d = %d, want %d", bits, c, element, p, want)
					}
				}
			}
		}
	})
}

func TestSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		for _, bits := range []int{5, 8, 11, 16} {
			f := mustField(t, bits, polys[bits], k)
			for size := range 601 {
				if size == 600 {
					size = 3<<20 + 6 // several kernel calls
				}
				if f.splitsElement(size) || size > 600 && bits != 8 {
					continue
				}
				c := uint16(random.IntN(f.order + 1))
				src, dst := randomBytes(random, size), randomBytes(random, size+3)
				check := func(name string, call func(dst, src []byte, c uint16), dst, src []byte, adds bool) {
					want := bytes.Clone(dst)
					if !adds {
						clear(want[:size])
					}
					addProduct(f, want, src, c)
					if call(dst, src, c); !bytes.Equal(dst, want) {
						t.Fatalf("GF(2^%d), %d bytes: %s is wrong", bits, size, name)
					}
				}
				check("MulAddSlice", f.MulAddSlice, dst, src, true)
				check("MulSlice", f.MulSlice, dst, src, false)
				check("MulAddSlice in place", f.MulAddSlice, src, src, true)
				check("MulSlice in place", f.MulSlice, src, src, false)
			}
		}
	})
}

func BenchmarkMulAddSlice(b *testing.B) {
	for _, k := range kernels {
		for _, bits := range []int{8, 16} {
			b.Run(fmt.Sprint(k.name, "/", bits), func(b *testing.B) {
				if err := k.usable(); err != nil {
					b.Skip(err)
				}
				f, dst, src := mustField(b, bits, polys[bits], k), make([]byte, 4096), randomBytes(seeded(), 4096)
				b.SetBytes(int64(len(src)))
				for b.Loop() {
					f.MulAddSlice(dst, src, 0xb5)
				}
			})
		}
	}
}
