package gf

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

func TestSelfTestPasses(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		if got, err := choose(kernels, k.name); got != k {
			t.Errorf("asking for it gave %v, %v", got, err)
		}
	})
}

func TestKernelInUse(t *testing.T) {
	want := os.Getenv(kernelVariable)
	for _, k := range Kernels() {
		if want == "" && k.Err == nil {
			want = k.Name
		}
	}
	f, err := New(8, 0x11d)
	if err != nil || Kernel() != want || f.kernel.name != want {
		t.Errorf("Kernel() = %q and New gave %v, want %q", Kernel(), err, want)
	}
}

func TestUnusableKernelsAreReported(t *testing.T) {
	foreign := *portable
	foreign.name, foreign.needs = "foreign", []cpuid.FeatureID{cpuid.SSE2, cpuid.SVE} // no CPU has both
	candidates := []*kernel{&foreign, portable}

	for name, want := range map[string]string{
		"foreign":  "this CPU lacks",
		"nonesuch": "this build has foreign, portable",
	} {
		_, err := choose(candidates, name)
		if !errors.Is(err, ErrKernel) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "EVARISTE_KERNEL="+name) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	if k, err := choose(candidates, ""); k != portable {
		t.Errorf("chose %v, %v; want the portable kernel", k, err)
	}
}

// One wrong bit in each entry stands in for a faulty CPU or emulator.
func TestSelfTestCatchesAWrongProduct(t *testing.T) {
	eachWidth(t, func(t *testing.T, f *Field, _ int) {
		if !matchesPortable(f) {
			t.Fatal("the sound kernel failed")
		}
		for i := range f.entries[:256*f.kernel.format.words()] {
			f.entries[i] ^= 1
		}
		if matchesPortable(f) {
			t.Error("the faulty kernel passed")
		}
	})
}

// A kernel that gets its coefficients in the wrong format stands in for one that the CPU runs wrongly.
func TestAKernelThatFailsItsSelfTestIsNeverChosen(t *testing.T) {
	faulty := *portable
	faulty.name, faulty.format = "faulty", formatAffine
	candidates := []*kernel{&faulty, portable}
	if k, err := choose(candidates, ""); k != portable {
		t.Errorf("chose %v, %v; want the portable kernel", k, err)
	}
	_, err := choose(candidates, "faulty")
	if !errors.Is(err, ErrKernel) || !strings.Contains(err.Error(), "failed its self-test") {
		t.Errorf("asking for it gave %v", err)
	}
}

// However large the product, no kernel call runs long enough to hold off the scheduler. A call
// may pass callTime only where it takes no more than a few of the shortest blocks.
func TestCallsAreShort(t *testing.T) {
	for _, gf8 := range kernels {
		for _, k := range []*kernel{gf8, gf8.forGF16()} {
			for _, rows := range []int{1, 2, fewRows, k.maxRows, k.maxRows + 1, 300} {
				for _, cols := range []int{1, maxStraightInputs, maxStraightInputs + 1, memoryInputs + 1, maxCallInputs, 1000} {
					checkCallsAreShort(t, k, rows, cols)
				}
			}
		}
	}
}

func checkCallsAreShort(t *testing.T, k *kernel, rows, cols int) {
	check := func(inputs, length int) {
		products := min(rows, k.maxRows) * inputs * length
		brief := products/k.speed <= callTime || length <= minBlockBytes || length <= 4*minBlockBytes && inputs <= memoryInputs
		if !brief || inputs > maxCallInputs || length%cacheLine != 0 {
			t.Fatalf("%s, %d by %d: a call takes %d inputs of %d bytes", k.name, rows, cols, inputs, length)
		}
	}
	if whole := k.maxSingleCall(rows, cols); whole > 0 {
		check(cols, whole)
	}
	for _, o := range []op{opStore, opAdd, opCompare} {
		for _, size := range []int{minBlockBytes, 100_000, 1 << 30} {
			check(k.callSize(o, rows, cols, size))
		}
	}
}

// The second group of outputs is nil, so the product panics there, and the first group
// then shows how far one call went.
func TestAProductIsCutIntoCalls(t *testing.T) {
	const size = 100_000
	rows := 2 * portable.maxRows
	m, err := mustField(t, 8, 0x11d, portable).NewMatrix(rows, 1, slices.Repeat([]uint16{1}, rows))
	if err != nil {
		t.Fatal(err)
	}
	dst := make([][]byte, rows)
	for r := range rows / 2 {
		dst[r] = make([]byte, size)
	}
	defer func() {
		_, want := portable.callSize(opStore, rows, 1, size)
		if got := bytes.IndexByte(dst[0], 0); recover() == nil || got != want {
			t.Errorf("the first call took %d bytes, want %d", got, want)
		}
	}()
	m.packed.run(opStore, dst, [][]byte{bytes.Repeat([]byte{1}, size)}, 0, size)
}
