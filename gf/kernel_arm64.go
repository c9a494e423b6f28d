//go:build !purego

package gf

import (
	"fmt"
	"runtime"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// NEON needs no feature test: Go itself requires it on arm64.
var neon = &kernel{name: "neon", routine: routineNEON, format: formatNibbles, maxRows: 8, minBytes: 16, speed: 32, vector: 16, lanes: lanesNEON}

// Packages are initialized on the main thread, whose length of vector the other threads inherit.
var assemblyKernels = rankKernels(sveBarred(runtime.GOOS, cpu.ARM64.HasSVE))

// minSVEBytes is the shortest vector with which SVE is preferred. Below it, NEON is as wide.
const minSVEBytes = 32

// rankKernels lists the kernels, fastest first for the calling thread's length of vector. Only the
// speed depends on that length: a thread may change it, so mulSVE reads it in each call.
func rankKernels(barred error) []*kernel {
	length := 0
	if barred == nil {
		length = vectorBytesSVE()
	}
	sve := &kernel{
		name: "sve", routine: routineSVE, barred: barred, base: neon, vector: neon.vector, lanes: neon.lanes,
		format: formatNibbles, maxRows: 10, minBytes: 1, speed: 64, column: 2 * length,
	}
	if length < minSVEBytes {
		return []*kernel{neon, sve}
	}
	return []*kernel{sve, neon}
}

// sveBarred returns an error unless SVE can be used. It takes hasSVE from x/sys/cpu, which obeys
// GODEBUG=cpu.sve=off. On some BSDs that reports what the CPU has, and not what the system
// allows, so SVE is kept to the one system on which it is tested.
func sveBarred(goos string, hasSVE bool) error {
	switch {
	case goos != "linux":
		return fmt.Errorf("%w: SVE is used only on Linux", ErrKernel)
	case !hasSVE:
		return fmt.Errorf("%w: this CPU lacks SVE, or the system or GODEBUG turns it off", ErrKernel)
	default:
		return nil
	}
}

// vectorBytesSVE returns the calling thread's length of vector. It faults without SVE.
func vectorBytesSVE() int

//go:noescape
func mulSVE(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int

//go:noescape
func mulNEON(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int

//go:noescape
func mulGF16NEON(table *uint64, stride int, dst, src [][]byte, lo, hi, op int) int

// callAssembly is call for the kernels in assembly.
//
// Assembly cannot be preempted. This function's prologue is where the scheduler
// and the collector get their turn, so it must not be inlined.
//
//go:noinline
func (p *packedMatrix) callAssembly(o op, at int, dst, src [][]byte, lo, hi int) int {
	raceAccess(o, dst, src, lo, hi)
	table := &p.table[at]
	stride := 8 * p.stride // in bytes
	switch p.field.kernel.routine {
	case routineSVE:
		return mulSVE(table, stride, dst, src, lo, hi, int(o))
	case routineNEON:
		return mulNEON(table, stride, dst, src, lo, hi, int(o))
	default:
		return mulGF16NEON(table, stride, dst, src, lo, hi, int(o))
	}
}

func (*packedMatrix) callChecked(_, _ [][]byte) bool { return false }

//go:noescape
func combineNEON(sum *[stripBytes]byte, entries *uint64, strip *byte, coefficients []byte)

func combineAssembly(_ routine, sum *[stripBytes]byte, entries *uint64, strip *byte, coefficients []byte) {
	combineNEON(sum, entries, strip, coefficients)
}

// PMULL on whole words belongs to the cryptographic extension, which is optional.
var assemblyHashKernels = []*hashKernel{
	{name: "pmull", vector: 16, needs: pmullNeeds()},
}

// pmullNeeds asks nothing of cpuid if x/sys/cpu has found PMULL. On Windows, only the latter can.
func pmullNeeds() []cpuid.FeatureID {
	if cpu.ARM64.HasPMULL {
		return nil
	}
	return []cpuid.FeatureID{cpuid.PMULL}
}

//go:noescape
func hashPMULL(sum *[HashSize]byte, powers [][HashSize]byte, blocks []byte)

func hashAssembly(_ int, sum *[HashSize]byte, powers [][HashSize]byte, blocks []byte) {
	hashPMULL(sum, powers, blocks)
}

//go:noescape
func butterfliesNEON(entries *uint64, a, b *byte, length, groups, c, step int)

//go:noescape
func butterfliesGF16NEON(entries *uint64, a, b *byte, length, groups, c, step int)

func butterflyAssembly(r routine, entries *uint64, a, b *byte, length, groups, c, s int) {
	if r > routineGF16 {
		butterfliesGF16NEON(entries, a, b, length, groups, c, s)
	} else {
		butterfliesNEON(entries, a, b, length, groups, c, s)
	}
}

func leafLayersAssembly(routine, *uint64, *byte, int, *[]byte, int, int, int, int) {
	panic("gf: this build has no kernel that takes two layers")
}
