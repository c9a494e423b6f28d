package gf

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
)

// check runs every operation of a trial. The outputs are cut from the middle of
// larger slices, whose other bytes must stay as they are.
func (tr trial) check(t *testing.T, random *rand.Rand) {
	t.Helper()
	const margin = 80
	size := len(tr.src[0])
	var whole, expected, dst [][]byte
	for range tr.rows {
		b := randomBytes(random, size+2*margin)
		whole, expected, dst = append(whole, b), append(expected, bytes.Clone(b)), append(dst, b[margin:margin+size])
	}
	step := func(name string, err error, change func(r int, want []byte)) {
		t.Helper()
		for r := range expected {
			change(r, expected[r][margin:margin+size])
		}
		if err != nil || !slices.EqualFunc(whole, expected, bytes.Equal) {
			t.Fatalf("GF(2^%d), %d by %d, %d bytes: %s is wrong (error %v)", tr.packed.field.bits, tr.rows, tr.cols, size, name, err)
		}
	}
	mismatch := func(want int) {
		t.Helper()
		at, err := tr.Mismatch(dst, tr.src)
		if at != want {
			err = errors.Join(err, fmt.Errorf("offset %d, want %d", at, want))
		}
		step("Mismatch", err, func(int, []byte) {})
	}

	step("MulAdd", tr.MulAdd(dst, tr.src), func(r int, want []byte) { subtle.XORBytes(want, want, tr.product[r]) })
	step("Mul", tr.Mul(dst, tr.src), func(r int, want []byte) { copy(want, tr.product[r]) })
	mismatch(-1)
	if size == 0 || tr.rows == 0 {
		return
	}
	for _, at := range slices.Compact([]int{size - 1, random.IntN(size), 0}) {
		r, bit := random.IntN(tr.rows), byte(1)<<random.IntN(8)
		dst[r][at] ^= bit
		expected[r][margin+at] ^= bit
		mismatch(at)
	}

	row := random.IntN(tr.rows)
	step("MulRow", tr.MulRow(dst[0], row, tr.src), func(r int, want []byte) {
		if r == 0 {
			copy(want, tr.product[row])
		}
	})
	col, parts := random.IntN(tr.cols), tr.src[:min(tr.cols, 1+random.IntN(3))]
	step("MulAddColumn", tr.MulAddColumn(dst, col, parts...), func(r int, want []byte) {
		for _, s := range parts {
			addProduct(tr.packed.field, want, s, tr.coefficients[r*tr.cols+col])
		}
	})
}

func TestEveryLength(t *testing.T) {
	eachWidth(t, func(t *testing.T, f *Field, width int) {
		random := seeded()
		for rows := 1; rows <= f.kernel.maxRows; rows++ {
			for size := 0; size < 530; size += width {
				newTrial(t, f, random, rows, 1+random.IntN(5), size).check(t, random)
			}
		}
	})
}

func TestEveryShape(t *testing.T) {
	eachWidth(t, func(t *testing.T, f *Field, width int) {
		random := seeded()
		for rows := range 27 {
			for _, cols := range []int{1, 2, 3, 4, 7, 10, 12, 13, 14, 15, 16, 17, 18, 33} {
				for _, size := range []int{7, 333} {
					newTrial(t, f, random, rows, cols, size&-width).check(t, random)
				}
			}
		}
		for _, s := range [][3]int{
			{3, 255, 200}, {3, 256, 200}, {13, 257, 9}, {13, 257, 300}, {2, 700, 1100},
			{14, 70, 4096 + 5}, {25, 21, 3*4096 + 63}, {2, 41, 70_001}, {1, 1, 1<<20 + 1},
		} {
			newTrial(t, f, random, s[0], s[1], s[2]&-width).check(t, random)
		}
	})
}

func TestEverySmallMatrix(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		for rows := 1; rows <= maxRegisterRows+1; rows++ {
			for cols := 1; cols <= maxRegisterInputs+1; cols++ {
				for _, more := range []int{-1, 0, 1, 63, 64, 65, 4000} {
					newTrial(t, f, random, rows, cols, minRegisterBytes+more).check(t, random)
				}
			}
		}
	})
}

// Operands lie in any order, and one of them is moved near another, given another length or left out.
func TestOperandsAreCheckedInAnyOrder(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		for range 3000 {
			rows, cols, size := 1+random.IntN(10), 1+random.IntN(12), 1+random.IntN(300)
			starts := random.Perm(rows + cols)
			if random.IntN(2) == 0 {
				slices.Sort(starts)
			}
			for i := range starts {
				starts[i] = (1 + 3*starts[i]) * size
			}
			odd, other := random.IntN(rows+cols), random.IntN(rows+cols)
			shift := []int{-size, 1 - size, 0, size - 1, size}[random.IntN(5)]
			starts[odd] = starts[other] + shift
			memory := randomBytes(random, (3*len(starts)+1)*size)
			var all [][]byte
			for _, start := range starts {
				all = append(all, memory[start:][:size])
			}
			var want error
			if random.IntN(4) == 0 {
				all[odd], want = all[odd][:size+1-2*random.IntN(2)], ErrLength
			} else if odd != other && min(odd, other) < rows && max(shift, -shift) < size {
				want = ErrOverlap
			}
			dst, src := all[:rows], all[rows:]
			if which := random.IntN(16); which < 2 {
				dst, src, want = dst[which:], src[1-which:], ErrShape
			}
			before := bytes.Clone(memory)
			err := newTrial(t, f, random, rows, cols, 0).Mul(dst, src)
			if !errors.Is(err, want) || want != nil && !bytes.Equal(memory, before) {
				t.Fatalf("%d by %d, %d bytes at %v: got %v, want %v and no change", rows, cols, size, starts, err, want)
			}
		}
	})
}

// FuzzMatrix takes every kernel through the shapes and lengths that choose among its loops.
func FuzzMatrix(f *testing.F) {
	var fields []*Field
	for _, k := range kernels {
		if k.supported() == nil {
			fields = append(fields, mustField(f, 8, 0x11d, k), mustField(f, 16, polys[16], k))
		}
	}
	f.Add(uint8(0), uint8(3), uint8(9), uint16(1250), uint64(1))
	f.Fuzz(func(t *testing.T, field, rows, cols uint8, size uint16, seed uint64) {
		f, random := fields[int(field)%len(fields)], rand.New(rand.NewPCG(seed, 0))
		newTrial(t, f, random, int(rows%24), 1+int(cols%40), int(size%9000)&-ceilDiv(f.bits, 8)).check(t, random)
	})
}

func TestEveryFieldSize(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		for bits := 2; bits <= 16; bits++ {
			f := mustField(t, bits, polys[bits], k)
			for _, size := range []int{2, 30, 64, 130, 1000} {
				newTrial(t, f, random, 1+random.IntN(14), 1+random.IntN(20), size).check(t, random)
			}
		}
	})
}

func TestSetReusesAMatrix(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		m := newTrial(t, f, random, 1, 1, 0).Matrix
		for range 30 {
			tr := newTrial(t, f, random, random.IntN(30), 1+random.IntN(30), 100)
			if err := m.Set(tr.rows, tr.cols, tr.coefficients); err != nil {
				t.Fatal(err)
			}
			if m.Set(1, 1, []uint16{256}) == nil {
				t.Fatal("Set took a coefficient outside the field")
			}
			tr.Matrix = m
			tr.check(t, random)
		}
	})
}

// A column takes any number of inputs, and an even number of equal ones cancel.
func TestAColumnTakesMoreInputsThanOneCall(t *testing.T) {
	eachWidth(t, func(t *testing.T, f *Field, _ int) {
		tr := newTrial(t, f, seeded(), 2, 1, 100)
		dst := [][]byte{make([]byte, 100), make([]byte, 100)}
		err := tr.MulAddColumn(dst, 0, slices.Repeat(tr.src, maxCallInputs+3)...)
		if err != nil || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
			t.Errorf("GF(2^%d): wrong sum (error %v)", f.bits, err)
		}
	})
}

func TestMatrixErrors(t *testing.T) {
	f := mustField(t, 12, polys[12], portable)
	m := newTrial(t, f, seeded(), 2, 2, 0).Matrix
	memory := randomBytes(seeded(), 40)
	before := bytes.Clone(memory)
	a, b, c, d := memory[:10], memory[10:20], memory[20:30], memory[30:]
	second := func(_ *Matrix, err error) error { return err }
	mismatch := func(want, src [][]byte) error {
		at, err := m.Mismatch(want, src)
		if at < 0 {
			t.Error("a refused comparison reported a match")
		}
		return err
	}
	for _, e := range []struct {
		got, want error
		text      string
	}{
		{second(f.NewMatrix(-1, 1, nil)), ErrShape, "-1 rows"},
		{second(f.NewMatrix(0, 0, nil)), ErrShape, "0 columns"},
		{second(f.NewMatrix(1, 2, []uint16{1, 2, 3})), ErrShape, "3 coefficients"},
		{second(f.NewMatrix(2, 1, []uint16{1, 4096})), ErrElement, "row 1, column 0"},
		{second(f.NewMatrix(1, 2, []uint16{1, 2, 3, 4})), ErrShape, "4 coefficients"},
		{second(f.NewMatrix(2, 2, []uint16{1, 2, 3, 4096})), ErrElement, "row 1, column 1"},
		{mismatch([][]byte{a, b[:8]}, [][]byte{c, d}), ErrLength, "output 1 has 8"},
		{mismatch([][]byte{a, b}, [][]byte{c, d[:8]}), ErrLength, "input 1 has 8"},
		{mismatch([][]byte{a, b}, [][]byte{nil, d}), ErrLength, "input 0 has 0"},
		{m.MulRow(a, -1, [][]byte{c, d}), ErrShape, "row -1"},
		{m.MulAddColumn([][]byte{a, b}, 2, c), ErrShape, "column 2 of 2"},
		{m.Mul([][]byte{a}, [][]byte{c, d}), ErrShape, "1 outputs"},
		{m.Mul([][]byte{a, b}, nil), ErrShape, "0 inputs"},
		{m.Mul([][]byte{a, b}, [][]byte{c, d[:8]}), ErrLength, "input 1 has 8"},
		{m.MulAdd([][]byte{a, nil}, [][]byte{c, d}), ErrLength, "output 1 has 0"},
		{m.Mul([][]byte{a[:3], b[:3]}, [][]byte{c[:3], d[:3]}), ErrLength, "takes two"},
		{m.Mul([][]byte{a, memory[9:19]}, [][]byte{c, d}), ErrOverlap, "outputs 0 and 1"},
		{m.Mul([][]byte{a, b}, [][]byte{d, memory[19:29]}), ErrOverlap, "output 1 and input 1"},
		{m.MulRow(a, 2, [][]byte{c, d}), ErrShape, "row 2 of 2"},
		{m.MulRow(c, 0, [][]byte{c, d}), ErrOverlap, "input 0"},
		{m.MulAddColumn([][]byte{a, b}, -1, c), ErrShape, "column -1"},
		{m.MulAddColumn([][]byte{a, b}, 0), ErrShape, "0 inputs"},
	} {
		if !errors.Is(e.got, e.want) || !strings.Contains(e.got.Error(), e.text) {
			t.Errorf("got %v, want %v with %q", e.got, e.want, e.text)
		}
	}
	if !bytes.Equal(memory, before) {
		t.Error("a refused call wrote something")
	}
}

func TestNoAllocation(t *testing.T) {
	testenv.SkipUnderRace(t)
	eachWidth(t, func(t *testing.T, f *Field, _ int) {
		for _, size := range []int{6, 1000, 20_000} {
			tr := newTrial(t, f, seeded(), 14, 20, size)
			dst := tr.product
			allocs := testing.AllocsPerRun(3, func() {
				_, err := tr.Mismatch(dst, tr.src)
				err = errors.Join(err, tr.Set(tr.rows, tr.cols, tr.coefficients), tr.Mul(dst, tr.src), tr.MulAdd(dst, tr.src),
					tr.MulRow(dst[0], 1, tr.src), tr.MulAddColumn(dst, 1, tr.src[0], tr.src[1]))
				if err != nil {
					t.Fatal(err)
				}
				var onStack [70]byte
				f.MulSlice(onStack[:], onStack[:], 3)
				f.MulAddSlice(dst[0], dst[1], 3)
			})
			if allocs != 0 {
				t.Errorf("%d bytes: %v allocations", size, allocs)
			}
		}
	})
}
