//go:build !purego

package gf

import (
	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// NEON needs no feature test: Go itself requires it on arm64.
var assemblyKernels = []*kernel{
	{name: "neon", routine: routineNEON, format: formatNibbles, maxRows: 8, minBytes: 16, speed: 32, vector: 16, lanes: lanesNEON},
}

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
	if p.field.kernel.routine > routineGF16 {
		return mulGF16NEON(table, stride, dst, src, lo, hi, int(o))
	}
	return mulNEON(table, stride, dst, src, lo, hi, int(o))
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
