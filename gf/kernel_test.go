package gf

import (
	"errors"
	"os"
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
		for i := range f.entries[:256*f.kernel.form.words()] {
			f.entries[i] ^= 1
		}
		if matchesPortable(f) {
			t.Error("the faulty kernel passed")
		}
	})
}

// However large the product, no kernel call runs long enough to hold off the scheduler.
func TestCallsAreShort(t *testing.T) {
	for _, k := range kernels {
		for _, o := range []op{opStore, opCompare} {
			for rows := 1; rows < 300; rows += 7 {
				for cols := 1; cols <= mostInputs; cols += 2 {
					inputs, bytes := k.cut(o, rows, cols, 1<<30)
					if time := min(rows, k.maxRows) * inputs * bytes / k.speed; time > 8*callTime || bytes > 256<<10 || bytes%cacheLine != 0 {
						t.Fatalf("%s, %d by %d: a call takes %d inputs of %d bytes", k.name, rows, cols, inputs, bytes)
					}
				}
			}
		}
	}
}
