//go:build linux || darwin

package gf

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// guardedPage returns a page between two that fault.
func guardedPage(t *testing.T) []byte {
	size := os.Getpagesize()
	pages, err := unix.Mmap(-1, 0, 3*size, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(pages) })
	if err := unix.Mprotect(pages[size:2*size], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return pages[size : 2*size]
}

func TestNothingOutsideTheSlicesIsTouched(t *testing.T) {
	const cols = 3
	pages := make([][]byte, cols+maxKernelRows)
	for i := range pages {
		pages[i] = guardedPage(t)
	}
	eachWidth(t, func(t *testing.T, f *Field, width int) {
		random := seeded()
		for _, rows := range []int{1, 3, f.kernel.maxRows} {
			for size := width; size < minRegisterBytes+70; size += width {
				if size == 330 {
					size = minRegisterBytes
				}
				tr := newTrial(t, f, random, rows, cols, size)
				for _, start := range []int{0, len(pages[0]) - size} {
					var all [][]byte
					for i, page := range pages[:cols+rows] {
						all = append(all, page[start:start+size])
						copy(all[i], tr.src[i%cols])
					}
					src, dst := all[:cols], all[cols:]
					err := errors.Join(tr.MulAdd(dst, src), tr.Mul(dst, src))
					at, mismatchErr := tr.Mismatch(dst, src)
					if err != nil || mismatchErr != nil || at != -1 || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
						t.Fatalf("%d rows, %d bytes at %d: wrong product (errors %v, %v)", rows, size, start, err, mismatchErr)
					}
				}
			}
		}
	})
}

func TestHashReadsNothingOutsideItsInput(t *testing.T) {
	page, twin := guardedPage(t), newHash(seededKey(), portableHash)
	copy(page, randomBytes(seeded(), len(page)))
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		h := newHash(seededKey(), k)
		for size := range 2*hashBatch + 3*maxHashVector {
			for _, start := range []int{0, len(page) - size} {
				data := page[start : start+size]
				if got, want := h.Sum(data), twin.Sum(slices.Clone(data)); got != want {
					t.Fatalf("%d bytes at %d: got %x, want %x", size, start, got, want)
				}
			}
		}
	})
}

// A row without errors is on a page that cannot be written.
func TestCorrectTouchesOnlyWrongRows(t *testing.T) {
	pages := [][]byte{guardedPage(t), guardedPage(t), guardedPage(t), guardedPage(t)}
	if err := unix.Mprotect(pages[1], unix.PROT_READ); err != nil {
		t.Fatal(err)
	}
	eachKernel(t, func(t *testing.T, k *kernel) {
		points := []uint16{1, 2, 3, 4}
		decoder, err := mustField(t, 8, 0x11d, k).NewColumnDecoder(points, points, 2)
		if err != nil {
			t.Fatal(err)
		}
		for size := 1; size < 2*maxTile+2; size++ {
			for _, start := range []int{0, len(pages[0]) - size} {
				var rows [][]byte
				for _, page := range pages {
					rows = append(rows, page[start:start+size])
				}
				for column := range size {
					rows[(2+column%3)%4][column] = 1
				}
				_, err := decoder.Correct(rows, 1)
				if err != nil || slices.Max(slices.Concat(rows...)) != 0 {
					t.Fatalf("%d bytes at %d: not corrected (error %v)", size, start, err)
				}
			}
		}
	})
}

func TestWordKernelsReadNothingOutsideTheirInput(t *testing.T) {
	src, dst := guardedPage(t), guardedPage(t)
	copy(src, randomBytes(seeded(), len(src)))
	eachKernel(t, func(t *testing.T, k *kernel) {
		f := mustField(t, 8, 0x11d, k)
		v, err := f.NewVectors(slices.Repeat([][]byte{{1}}, 40))
		if err != nil {
			t.Fatal(err)
		}
		for rows := 1; rows <= 40; rows++ {
			const cols = stripColumns + 1
			size := rows * cols
			for _, start := range []int{0, len(src) - size} {
				from, to := src[start:start+size], dst[start:start+size]
				k.transpose(to, rows, from, cols, rows, cols)
				if to[size-1] != from[size-1] || to[0] != from[0] {
					t.Fatalf("%d rows at %d: the corners moved", rows, start)
				}
			}
			for _, coefficients := range [][]byte{src[:rows], src[len(src)-rows:]} {
				var got [1]byte
				err := v.Combine(got[:], coefficients)
				for _, c := range coefficients {
					got[0] ^= c
				}
				if err != nil || got[0] != 0 {
					t.Fatalf("%d coefficients: wrong sum (error %v)", rows, err)
				}
			}
		}
	})
}

func TestProgramsTouchNothingOutsideTheSlices(t *testing.T) {
	outputs, inputs := selfTestNodes()
	pages := make([][]byte, len(outputs)+len(inputs))
	for i := range pages {
		pages[i] = guardedPage(t)
	}
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		programs := selfTestPrograms(f)
		for size := maxColumn; size < 3*maxColumn; size += 1 + random.IntN(20) {
			tr := newCauchyTrial(t, f, random, outputs, inputs, size)
			for i := range 4 {
				start := i / 2 * (len(pages[0]) - size)
				var all [][]byte
				for j, page := range pages {
					all = append(all, page[start:start+size])
					copy(all[j], tr.src[j%len(inputs)])
				}
				src, dst, p := all[:len(inputs)], all[len(inputs):], &programs[i%2]
				p.run(opStore, dst, src, 0, size)
				if p.run(opCompare, dst, src, 0, size) != size || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
					t.Fatalf("%d bytes at %d: wrong product", size, start)
				}
			}
		}
	})
}
