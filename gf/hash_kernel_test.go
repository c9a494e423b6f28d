package gf

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

func TestHashKernelFollowsTheMatrixKernel(t *testing.T) {
	allowed := map[string][]string{
		"avx512-gfni": {"avx512-clmul", "avx2-clmul", "clmul"},
		"avx2-gfni":   {"avx2-clmul", "clmul"},
		"avx2":        {"avx2-clmul", "clmul"},
		"ssse3":       {"clmul"},
		"sve":         {"pmull"},
		"neon":        {"pmull"},
	}
	eachKernel(t, func(t *testing.T, matrix *kernel) {
		want := hashKernels[slices.IndexFunc(hashKernels, func(k *hashKernel) bool {
			return k == portableHash || slices.Contains(allowed[matrix.name], k.name) && cpuHas(k.needs) == nil
		})]
		if got := chooseHash(assemblyHashKernels, matrix, (*hashKernel).passesSelfTest); got != want {
			t.Errorf("chose %s, want %s", got.name, want.name)
		}
		if matrix.name == Kernel() {
			if h, err := NewHash(seededKey()); err != nil || h.kernel != want {
				t.Errorf("NewHash did not take %s (error %v)", want.name, err)
			}
		}
	})
}

func TestUnsupportedHashKernelIsPassedOver(t *testing.T) {
	foreign := &hashKernel{name: "foreign", vector: HashSize, needs: []cpuid.FeatureID{cpuid.SSE2, cpuid.SVE}} // no CPU has both
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		if got := chooseHash([]*hashKernel{foreign, k}, &kernel{vector: maxHashVector}, (*hashKernel).passesSelfTest); got != k {
			t.Errorf("chose %s", got.name)
		}
	})
}

func TestAnUnsoundHashKernelIsPassedOver(t *testing.T) {
	got := chooseHash(assemblyHashKernels, &kernel{vector: maxHashVector}, func(*hashKernel) bool { return false })
	if got != portableHash {
		t.Errorf("chose %s", got.name)
	}
}

// One wrong bit in any one power stands in for a faulty CPU or emulator.
func TestSelfTestCatchesAWrongSum(t *testing.T) {
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		key := seededKey()
		h := newHash(key, k)
		if !hashMatchesPortable(h, key) {
			t.Fatal("the sound kernel failed")
		}
		if k == portableHash {
			return // it has no powers
		}
		for i := range h.powers {
			faulty := *h
			faulty.powers[i][0] ^= 1
			if hashMatchesPortable(&faulty, key) {
				t.Errorf("a fault in power %d passed", len(h.powers)-i)
			}
		}
	})
}

// A process chooses its kernel once, so the variable is set for a child.
func TestNewHashReportsAnUnusableKernel(t *testing.T) {
	const name = "nonesuch"
	if os.Getenv(kernelVariable) == name {
		if h, err := NewHash(seededKey()); h != nil || !errors.Is(err, ErrKernel) {
			t.Errorf("got error %v, want ErrKernel and no hash", err)
		}
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), kernelVariable+"="+name)
	out, err := child.CombinedOutput()
	if err != nil && child.ProcessState == nil {
		t.Skip("the test binary cannot start itself, as under an emulator: ", err)
	}
	if err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
}
