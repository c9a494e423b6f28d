package gf

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/fft"
)

func eachTransform(t *testing.T, test func(*testing.T, *transform)) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		for _, bits := range []int{8, 16} {
			tr, err := newTransform(bits, k)
			if err != nil {
				t.Fatal(err)
			}
			test(t, tr)
		}
	})
}

// element returns the i-th of a row.
func (t *transform) element(row []byte, i int) uint16 {
	if t.field.bits == 8 {
		return uint16(row[i])
	}
	at := i/32*fft.BlockSize + i%32
	return uint16(row[at]) | uint16(row[at+32])<<8
}

func TestTheBasisIsCantors(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		for i := 1; i < tr.field.bits; i++ {
			if b := uint16(1) << i; tr.field.Mul(b, b)^b != b>>1 || tr.field.Mul(1, b) != b {
				t.Errorf("GF(2^%d), element %d", tr.field.bits, i)
			}
		}
	})
}

// Coefficient i belongs to the product, over the bits j of i, of the polynomial that
// vanishes on the first 2^j points. In a Cantor basis that is x*x + x, applied j times.
func TestForwardEvaluatesAndInverseUndoesIt(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		f, random := tr.field, seeded()
		for _, s := range [][2]int{{1, 64}, {2, 64}, {4, 192}, {8, 64}, {32, 128}, {128, 320}, {256, 1024}, {8, butterflyRun + 64}, {2048, 64}} {
			n, width := min(s[0], f.order+1), s[1]
			first, used := random.IntN((f.order+1)/n)*n, 1+random.IntN(n)
			coefficients := randomBytes(random, n*width)
			values := bytes.Clone(coefficients)
			tr.Forward(values, width, first, used)
			for range 20 {
				row, column := random.IntN(used), random.IntN(width*8/f.bits)
				var want uint16
				for i := range n {
					term := tr.element(coefficients[i*width:], column)
					for x, rest := uint16(first+row), i; rest != 0; x, rest = f.Mul(x, x)^x, rest>>1 {
						if rest&1 != 0 {
							term = f.Mul(term, x)
						}
					}
					want ^= term
				}
				if got := tr.element(values[row*width:], column); got != want {
					t.Fatalf("GF(2^%d), %v: row %d has %d, want %d", f.bits, s, row, got, want)
				}
			}

			back, outer, rows := bytes.Clone(values), make([][]byte, used), bytes.Clone(coefficients)
			for i := range outer {
				outer[i] = make([]byte, 3+width)
			}
			tr.ForwardTo(outer, 3, rows, width, first)
			tr.InverseFrom(outer, 3, rows, width, first)
			if tr.Inverse(back, width, first, used); !bytes.Equal(rows, back) || !bytes.Equal(outer[used-1][3:], values[(used-1)*width:][:width]) {
				t.Fatalf("GF(2^%d), %d of %v: values outside the rows are wrong", f.bits, used, s)
			}
			clear(values[used*width:])
			if tr.Forward(back, width, first, n); !bytes.Equal(back, values) {
				t.Fatalf("GF(2^%d), %d of %v: the inverse is wrong", f.bits, used, s)
			}
		}
	})
}

func TestProductsOfBlocks(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		random := seeded()
		for _, size := range []int{0, 64, 192, butterflyRun + 128} {
			c, src, sum := uint16(random.IntN(tr.field.order+1)), randomBytes(random, size), randomBytes(random, size)
			product, before := bytes.Clone(src), bytes.Clone(sum)
			tr.Mul(product, product, c)
			tr.MulAdd(sum, src, c)
			for i := range size * 8 / tr.field.bits {
				if want := tr.field.Mul(c, tr.element(src, i)); tr.element(product, i) != want || tr.element(sum, i) != want^tr.element(before, i) {
					t.Fatalf("GF(2^%d): element %d of %d bytes", tr.field.bits, i, size)
				}
			}
		}
	})
}

func TestProductsByOneAndByTheLastElement(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		src := randomBytes(seeded(), 2*fft.BlockSize)
		dst := bytes.Repeat([]byte{0xff}, len(src))
		last := uint16(tr.field.order)
		tr.Mul(dst, src, 1)
		tr.Mul(dst, dst, last)
		tr.Mul(dst, dst, tr.field.Inv(last))
		copied := bytes.Equal(dst, src)
		tr.MulAdd(dst, src, 1)
		if !copied || slices.Max(dst) != 0 {
			t.Errorf("GF(2^%d): a wrong product, or a wrong sum", tr.field.bits)
		}
	})
}

func TestAnInverseOfNoValuesIsZero(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		rows := randomBytes(seeded(), 4*fft.BlockSize)
		tr.Inverse(rows, fft.BlockSize, 4, 0)
		if slices.Max(rows) != 0 {
			t.Errorf("GF(2^%d): the rows are not zeros", tr.field.bits)
		}
	})
}

func TestTransformSelfTest(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *transform) {
		sound := transformMatchesPortable(tr)
		for i := range tr.field.entries[:256*tr.field.kernel.form.words()] {
			tr.field.entries[i] ^= 1
		}
		if !sound || tr.field.kernel != portable && transformMatchesPortable(tr) {
			t.Errorf("GF(2^%d): the sound kernel failed, or the faulty one passed", tr.field.bits)
		}
	})
}

func TestTransformRefusals(t *testing.T) {
	if _, err := checkedTransform(12); !errors.Is(err, ErrField) {
		t.Error(err)
	}
	tr, err := checkedTransform(8)
	if err != nil {
		t.Fatal(err)
	}
	b := make([]byte, 512)
	for i, c := range []struct {
		call func()
		want error
	}{
		{func() { tr.Forward(b, 32, 0, 1) }, ErrLength},
		{func() { tr.Forward(b[:192], 64, 0, 1) }, ErrShape},
		{func() { tr.Forward(b, 64, 4, 1) }, ErrShape},
		{func() { tr.Inverse(b, 64, 256, 1) }, ErrShape},
		{func() { tr.Inverse(b, 64, 0, 9) }, ErrShape},
		{func() { tr.ForwardTo([][]byte{b[:64]}, 1, b[64:128], 64, 0) }, ErrLength},
		{func() { tr.Forward(b, 0, 0, 1) }, ErrLength},
		{func() { tr.Forward(b[:192], 128, 0, 1) }, ErrLength},
		{func() { tr.Forward(nil, 64, 0, 0) }, ErrShape},
		{func() { tr.Forward(b, 64, -8, 1) }, ErrShape},
		{func() { tr.Forward(b, 64, 0, -1) }, ErrShape},
		{func() { tr.InverseFrom([][]byte{b[:64]}, -1, b[64:128], 64, 0) }, ErrLength},
		{func() { tr.Mul(b[:32], b[64:96], 1) }, ErrLength},
		{func() { tr.Mul(b[:64], b[64:192], 1) }, ErrLength},
		{func() { tr.MulAdd(b[:64], b[1:65], 1) }, ErrOverlap},
	} {
		func() {
			defer func() {
				if err, _ := recover().(error); !errors.Is(err, c.want) {
					t.Errorf("case %d: got %v, want %v", i, err, c.want)
				}
			}()
			c.call()
		}()
	}
}

func BenchmarkTransform(b *testing.B) {
	for _, k := range kernels {
		for _, bits := range []int{8, 16} {
			b.Run(fmt.Sprint(k.name, "/", bits), func(b *testing.B) {
				tr, err := newTransform(bits, k)
				if err = errors.Join(err, k.usable()); err != nil {
					b.Skip(err)
				}
				rows := bytes.Clone(randomBytes(seeded(), 128*256))
				b.SetBytes(int64(len(rows)))
				for b.Loop() {
					tr.Forward(rows, 256, 128, 128)
				}
			})
		}
	}
}
