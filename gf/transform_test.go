package gf

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
)

func mustCantor(tb testing.TB, bits int, k *kernel) *Field {
	tb.Helper()
	f, err := newCantor(bits, k)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// eachTransform runs test per kernel, on both sizes of element, in the Cantor basis and in the standard one.
func eachTransform(t *testing.T, test func(*testing.T, *Transform)) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		for _, bits := range []int{8, 16} {
			test(t, newTransform(mustCantor(t, bits, k)))
			test(t, newTransform(mustField(t, bits, polys[bits], k)))
		}
	})
}

// element returns the i-th of a row.
func (t *Transform) element(row []byte, i int) uint16 {
	if t.field.bits == 8 {
		return uint16(row[i])
	}
	at := i/32*TransformBlock + i%32
	return uint16(row[at]) | uint16(row[at+32])<<8
}

func TestTheBasisIsCantors(t *testing.T) {
	for _, bits := range []int{8, 16} {
		f := mustCantor(t, bits, portable)
		for i := 1; i < bits; i++ {
			b := uint16(1) << i
			if f.Mul(b, b)^b != b>>1 || f.Mul(1, b) != b {
				t.Errorf("GF(2^%d), element %d", bits, i)
			}
		}
		if _, shared := factorTables(f); !shared {
			t.Errorf("GF(2^%d): the layers do not share a table", bits)
		}
	}
}

// subspaceValues returns s[j](x) for each j with 2^j below n, from its definition as a product.
func subspaceValues(f *Field, x uint16, n int) (values []uint16) {
	for size := uint16(1); int(size) < n; size *= 2 {
		value := uint16(1)
		for root := range size {
			value = f.Mul(value, f.Div(x^root, size^root))
		}
		values = append(values, value)
	}
	return values
}

// Coefficient i belongs to the product of s[j] over the bits j of i.
func TestForwardEvaluatesAndInverseUndoesIt(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *Transform) {
		f, random := tr.field, seeded()
		for _, s := range [][2]int{{1, 64}, {2, 64}, {4, 192}, {8, 64}, {32, 128}, {128, 320}, {256, 1024}, {8, maxButterflyBytes + 64}, {2048, 64}} {
			n, width := min(s[0], f.order+1), s[1]
			first, used := random.IntN((f.order+1)/n)*n, 1+random.IntN(n)
			coefficients := randomBytes(random, n*width)
			values := bytes.Clone(coefficients)
			tr.Forward(values, width, first, used)
			for range 20 {
				row, column := random.IntN(used), random.IntN(width*8/f.bits)
				var want uint16
				factors := subspaceValues(f, uint16(first+row), n)
				for i := range n {
					term := tr.element(coefficients[i*width:], column)
					for j, factor := range factors {
						if i>>j&1 != 0 {
							term = f.Mul(term, factor)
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
	eachTransform(t, func(t *testing.T, tr *Transform) {
		random := seeded()
		for _, size := range []int{0, 64, 192, maxButterflyBytes + 128} {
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
	eachTransform(t, func(t *testing.T, tr *Transform) {
		src := randomBytes(seeded(), 2*TransformBlock)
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
	eachTransform(t, func(t *testing.T, tr *Transform) {
		rows := randomBytes(seeded(), 4*TransformBlock)
		tr.Inverse(rows, TransformBlock, 4, 0)
		if slices.Max(rows) != 0 {
			t.Errorf("GF(2^%d): the rows are not zeros", tr.field.bits)
		}
	})
}

func TestTransformSelfTest(t *testing.T) {
	eachTransform(t, func(t *testing.T, tr *Transform) {
		f := tr.field
		_, soundErr := f.NewTransform()
		for i := range f.entries[:256*f.kernel.format.words()] {
			f.entries[i] ^= 1
		}
		_, faultyErr := f.NewTransform()
		if soundErr != nil || f.kernel != portable && !errors.Is(faultyErr, ErrKernel) {
			t.Errorf("GF(2^%d): the sound kernel failed, or the faulty one passed", tr.field.bits)
		}
	})
}

func TestTransformRefusals(t *testing.T) {
	_, cantorErr := NewCantor(12)
	_, transformErr := mustField(t, 12, polys[12], portable).NewTransform()
	if !errors.Is(cantorErr, ErrField) || !errors.Is(transformErr, ErrField) {
		t.Errorf("12 bits gave %v and %v", cantorErr, transformErr)
	}
	tr := newTransform(mustCantor(t, 8, portable))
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
				if err := k.usable(); err != nil {
					b.Skip(err)
				}
				tr := newTransform(mustCantor(b, bits, k))
				rows := bytes.Clone(randomBytes(seeded(), 128*256))
				b.SetBytes(int64(len(rows)))
				for b.Loop() {
					tr.Forward(rows, 256, 128, 128)
				}
			})
		}
	}
}
