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
