package gf

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
)

// Between the core's own cache and the last, the loop depends on the outputs and on alignment.
func TestOperandsInTheLastCache(t *testing.T) {
	for _, shape := range [][2]int{{2, 9}, {4, 10}, {7, 5}} {
		rows, cols := shape[0], shape[1]
		tr := newTrial(t, mustField(t, 8, 0x11d, portable), seeded(), rows, cols, 1<<20/(rows+cols)+200)
		eachKernel(t, func(t *testing.T, k *kernel) {
			m, err := mustField(t, 8, 0x11d, k).NewMatrix(rows, cols, tr.coefficients)
			for _, skew := range []int{0, 5} {
				src, dst := skewed(tr.src, skew), skewed(slices.Repeat(tr.src[:1], rows), skew)
				err = errors.Join(err, m.Mul(dst, src))
				if at, _ := m.Mismatch(dst, src); err != nil || at != -1 || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
					t.Errorf("%d by %d, skew %d: wrong product, or a mismatch at %d (error %v)", rows, cols, skew, at, err)
				}
				// The product cancels itself, and leaves the one bit in which dst differs from it.
				last, flipped := dst[rows-1], len(dst[0])-100
				last[flipped] ^= 1
				at, _ := m.Mismatch(dst, src)
				err = errors.Join(err, m.MulAdd(dst, src))
				last[flipped] ^= 1
				if err != nil || at != flipped || slices.Max(slices.Concat(dst...)) != 0 {
					t.Errorf("%d by %d, skew %d: wrong sum, or a mismatch at %d (error %v)", rows, cols, skew, at, err)
				}
			}
		})
	}
}

// Streaming stores fault unless aligned, so outputs of equal and of unequal
// alignment take different paths.
func TestOutputsLargerThanTheCache(t *testing.T) {
	for _, shape := range [][2]int{{2, 3}, {3, 7}, {6, 13}, {2, 40}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) { testLargerThanTheCache(t, shape[0], shape[1]) })
	}
}

func testLargerThanTheCache(t *testing.T, rows, cols int) {
	size := int(cacheBytes)/(rows+cols) + 78
	for _, bits := range []int{8, 16} {
		if bits > 8 && cols > 3 {
			break // slow, and nothing new
		}
		tr := newTrial(t, mustField(t, bits, polys[bits], portable), seeded(), rows, cols, size&^1)
		eachKernel(t, func(t *testing.T, k *kernel) {
			m, err := mustField(t, bits, polys[bits], k).NewMatrix(rows, cols, tr.coefficients)
			if err != nil {
				t.Fatal(err)
			}
			for threads, skews := range [][2]int{{6, 6}, {0, 0}, {63, 63}, {0, 16}} {
				var dst [][]byte
				for r := range rows {
					skew := skews[r%2]
					b := make([]byte, size+2*cacheLine)
					dst = append(dst, b[untilAligned(b)+skew:][:size&^1])
				}
				m.SetMaxThreads(threads)
				if err := m.Mul(dst, tr.src); err != nil || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
					t.Errorf("GF(2^%d), skews %v: wrong product (error %v)", bits, skews, err)
				}
				dst[rows-1][size/2]++
				if at, err := m.Mismatch(dst, tr.src); at != size/2 {
					t.Errorf("GF(2^%d), skews %v: a mismatch at %d, want %d (error %v)", bits, skews, at, size/2, err)
				}
			}
		})
	}
}

// With the cache taken for tiny, each loop that streams is reached on short slices. The operands all
// start at one skew, which may cut an element of two bytes.
func TestEveryLoopThatStreams(t *testing.T) {
	defer func(before int64) { cacheBytes = before }(cacheBytes)
	cacheBytes = 1
	eachWidth(t, func(t *testing.T, f *Field, _ int) {
		random := seeded()
		for rows := 1; rows <= maxKernelRows; rows++ {
			for _, cols := range []int{1, maxRegisterInputs, 9, 15} {
				tr := newTrial(t, f, random, rows, cols, maxSmallBytes+2*random.IntN(200)+2)
				for _, skew := range []int{0, 6, 33} {
					src, dst := skewed(tr.src, skew), skewed(slices.Repeat(tr.src[:1], rows), skew)
					if err := tr.Mul(dst, src); err != nil || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
						t.Fatalf("GF(2^%d), %d by %d, skew %d: wrong product (error %v)", f.bits, rows, cols, skew, err)
					}
				}
			}
		}
	})
}

// skewed returns copies that start so far into a cache line.
func skewed(list [][]byte, skew int) (copies [][]byte) {
	for _, s := range list {
		b := make([]byte, len(s)+2*cacheLine)
		copies = append(copies, append(b[untilAligned(b)+skew:][:0], s...))
	}
	return copies
}

func TestThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		for threads, size := range map[int]int{0: 1<<19 + 1, 3: 400_000} {
			tr := newTrial(t, f, random, 5, 9, size)
			tr.SetMaxThreads(threads)
			tr.check(t, random)
		}
	})
}

func TestThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, k := range kernels {
		for _, c := range []struct{ size, limit, want int }{
			{4096, 0, 1}, {16 << 20, 1, 1}, {16 << 20, 3, 3}, {16 << 20, 0, 4}, {16 << 20, 99, 4},
		} {
			if got := k.threads(4*10, 4+10, c.size, c.limit); got != c.want {
				t.Errorf("%s: 10+4 of %d bytes, limit %d: %d threads, want %d", k.name, c.size, c.limit, got, c.want)
			}
		}
	}
}
