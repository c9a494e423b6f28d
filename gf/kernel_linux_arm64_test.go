//go:build !purego

package gf

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"
)

// eachSVELength runs test at each length of vector, in bytes, on a thread of its own. One that the CPU lacks is skipped.
func eachSVELength(t *testing.T, test func(t *testing.T, length int)) {
	if !cpu.ARM64.HasSVE {
		t.Skip("this CPU lacks SVE")
	}
	for length := 16; length <= 256; length += 16 {
		t.Run(fmt.Sprint(8*length, "-bit"), func(t *testing.T) {
			runtime.LockOSThread() // never unlocked, so that no other goroutine gets this thread
			granted, err := unix.PrctlRetInt(unix.PR_SVE_SET_VL, uintptr(length), 0, 0, 0)
			if err != nil {
				t.Fatal(err)
			}
			if granted&unix.PR_SVE_VL_LEN_MASK != length {
				t.Skip("this CPU lacks that length")
			}
			test(t, length)
		})
	}
}

func TestSVEIsChosenByItsLength(t *testing.T) {
	eachSVELength(t, func(t *testing.T, length int) {
		want := "sve"
		if length == 16 {
			want = "neon"
		}
		candidates := rankKernels(nil)
		if k, err := choose(candidates, ""); err != nil || k.name != want {
			t.Errorf("chose %v, %v; want %s", k, err, want)
		}
		k, err := choose(candidates, "sve")
		if err != nil {
			t.Fatalf("asking for it gave %v", err)
		}
		if size := len(newSelfTest(mustField(t, 8, 0x11d, k)).src[0]); size <= 2*length {
			t.Errorf("the self-test has %d bytes, which end in the first column", size)
		}
	})
}

func TestSVENeedsTheSystemsConsent(t *testing.T) {
	for _, c := range []struct {
		goos   string
		hasSVE bool
		want   string
	}{
		{"linux", false, "this CPU lacks SVE"},
		{"darwin", false, "only on Linux"},
		{"netbsd", true, "only on Linux"},
		{"windows", true, "only on Linux"},
	} {
		candidates := rankKernels(sveBarred(c.goos, c.hasSVE))
		if k, err := choose(candidates, ""); k != neon {
			t.Errorf("%s: chose %v, %v; want neon", c.goos, k, err)
		}
		if _, err := choose(candidates, "sve"); !errors.Is(err, ErrKernel) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: asking for it gave %v, want %q", c.goos, err, c.want)
		}
	}
}

// sveField returns a field on the kernel that was set up before any thread changed its length.
func sveField(t *testing.T) *Field {
	k, err := choose(kernels, "sve")
	if err != nil {
		t.Fatal(err)
	}
	return mustField(t, 8, 0x11d, k)
}

func TestSVEFollowsTheThreadsLength(t *testing.T) {
	eachSVELength(t, func(t *testing.T, length int) {
		f, random := sveField(t), seeded()
		for rows := 1; rows <= f.kernel.maxRows; rows++ {
			for vectors := range 5 {
				for _, more := range []int{0, 1, length - 1} {
					newTrial(t, f, random, rows, 1+random.IntN(3), vectors*length+more).check(t, random)
				}
			}
		}
	})
}

// The wrong bytes pile up from the end, so each has others after it, in its own row and in the rest.
func TestSVEFindsEachWrongByte(t *testing.T) {
	eachSVELength(t, func(t *testing.T, length int) {
		const rows = 3
		size := 3*length + 5
		tr := newTrial(t, sveField(t), seeded(), rows, 1, size)
		for want := size - 1; want >= 0; want-- {
			tr.product[want%rows][want] ^= 1 << (want % 8)
			if got, err := tr.Mismatch(tr.product, tr.src); got != want || err != nil {
				t.Fatalf("got %d, %v; want %d", got, err, want)
			}
		}
	})
}

func TestSVEStopsAtTheEndOfAPage(t *testing.T) {
	srcPage, dstPage := guardedPage(t), guardedPage(t)
	eachSVELength(t, func(t *testing.T, length int) {
		f := sveField(t)
		for _, size := range []int{1, length - 1, length, length + 1, 2*length - 1, 2 * length, 2*length + 1} {
			tr := newTrial(t, f, seeded(), 1, 1, size)
			start := len(srcPage) - size
			src, dst := [][]byte{srcPage[start:]}, [][]byte{dstPage[start:]}
			copy(src[0], tr.src[0])
			err := errors.Join(tr.MulAdd(dst, src), tr.Mul(dst, src))
			at, mismatchErr := tr.Mismatch(dst, src)
			if err != nil || mismatchErr != nil || at != -1 || !bytes.Equal(dst[0], tr.product[0]) {
				t.Fatalf("%d bytes: wrong product (errors %v, %v)", size, err, mismatchErr)
			}
		}
	})
}
