package gf

import (
	"math/rand/v2"
	"testing"
)

// polys has a primitive polynomial for each size.
var polys = [...]uint32{
	2: 0x7, 3: 0xb, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11d, 9: 0x211,
	10: 0x409, 11: 0x805, 12: 0x1053, 13: 0x201b, 14: 0x4443, 15: 0x8003, 16: 0x1100b,
}

// eachKernel runs test once per kernel. One that this CPU lacks is skipped; one
// that is merely wrong is not.
func eachKernel(t *testing.T, test func(*testing.T, *kernel)) {
	for _, k := range kernels {
		t.Run(k.name, func(t *testing.T) {
			if err := k.supported(); err != nil {
				t.Skip(err)
			}
			test(t, k)
		})
	}
}

// eachWidth runs test per kernel, on a field whose elements take one byte and on one where they take two.
func eachWidth(t *testing.T, test func(t *testing.T, f *Field, width int)) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		test(t, mustField(t, 8, 0x187, k), 1)
		test(t, mustField(t, 16, polys[16], k), 2)
	})
}

func mustField(tb testing.TB, bits int, poly uint32, k *kernel) *Field {
	tb.Helper()
	f, err := newField(bits, poly, k)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// shiftAndAdd multiplies from the definition, with no table.
func shiftAndAdd(bits int, poly uint32, a, b uint16) uint16 {
	var product uint32
	for i := bits - 1; i >= 0; i-- {
		if product <<= 1; product>>bits != 0 {
			product ^= poly
		}
		product ^= uint32(a) * uint32(b>>i&1)
	}
	return uint16(product)
}

// A trial is a random matrix and inputs, with their product worked out an
// element at a time.
type trial struct {
	*Matrix
	coefficients []uint16
	src, product [][]byte
}

func newTrial(tb testing.TB, f *Field, random *rand.Rand, rows, cols, size int) trial {
	tb.Helper()
	tr := trial{coefficients: make([]uint16, rows*cols)}
	for i := range tr.coefficients {
		tr.coefficients[i] = uint16(random.IntN(f.order + 1))
	}
	var err error
	if tr.Matrix, err = f.NewMatrix(rows, cols, tr.coefficients); err != nil {
		tb.Fatal(err)
	}
	for range cols {
		tr.src = append(tr.src, randomBytes(random, size))
	}
	for r := range rows {
		sum := make([]byte, size)
		for j, s := range tr.src {
			addProduct(f, sum, s, tr.coefficients[r*cols+j])
		}
		tr.product = append(tr.product, sum)
	}
	return tr
}

//go:norace
func addProduct(f *Field, sum, src []byte, c uint16) {
	mask := uint16(f.order)
	if f.bits <= 8 {
		for i, b := range src {
			sum[i] ^= byte(f.Mul(c, uint16(b)&mask))
		}
		return
	}
	for i := 0; i < len(src); i += 2 {
		p := f.Mul(c, (uint16(src[i])|uint16(src[i+1])<<8)&mask)
		sum[i] ^= byte(p)
		sum[i+1] ^= byte(p >> 8)
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1811, 1832)) }

// randomBytes returns n random bytes at a random alignment.
//
//go:norace
func randomBytes(random *rand.Rand, n int) []byte {
	skip := random.IntN(cacheLine)
	b := make([]byte, skip+n)[skip:]
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}
