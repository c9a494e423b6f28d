//go:build !purego

package gf

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

// GODEBUG makes x/sys/cpu answer as it does on a macOS that corrupts the mask registers.
func TestAVX512NeedsTheSystemsConsent(t *testing.T) {
	const setting = "cpu.avx512f=off"
	if !cpuid.CPU.Has(cpuid.AVX512F) {
		t.Skip("this CPU lacks AVX-512")
	}
	if os.Getenv("GODEBUG") != setting {
		again := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		again.Env = append(os.Environ(), "GODEBUG="+setting, kernelVariable+"=")
		if output, err := again.CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, output)
		}
		return
	}
	for _, k := range kernels {
		if k.vector == 64 && k.usable() == nil {
			t.Errorf("%s can be chosen", k.name)
		}
	}
	want := "AVX-512 is unsafe on this system"
	if cpuHas(kernels[0].needs) != nil {
		want = "this CPU lacks"
	}
	_, err := choose(kernels, "avx512-gfni")
	if !errors.Is(err, ErrKernel) || !strings.Contains(err.Error(), want) {
		t.Errorf("asking for it gave %v, want %q", err, want)
	}
}
