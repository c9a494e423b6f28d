//go:build !purego

package gf

import (
	"slices"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// avx512Unsafe means that the CPU has AVX-512, but the system cannot be trusted with it.
// macOS before 12.2 corrupts the mask registers when a signal handler returns, which
// x/sys/cpu knows and cpuid does not. GODEBUG=cpu.avx512f=off has the same effect.
var avx512Unsafe = cpuid.CPU.Has(cpuid.AVX512F) && !cpu.X86.HasAVX512F

// cpuid reports AVX2 and AVX-512 only if the system saves their registers too. No hash
// kernel is wider than the kernel in use, so theirs need not be left out as well.
var assemblyKernels = slices.DeleteFunc([]*kernel{
	{
		name: "avx512-gfni", routine: routineAVX512GFNI,
		needs: []cpuid.FeatureID{cpuid.AVX512F, cpuid.AVX512BW, cpuid.GFNI, cpuid.BMI2, cpuid.AVX2},
		form:  affine, maxRows: 10, minBytes: 1, speed: 256, vector: 64,
	},
	{
		name: "avx2-gfni", routine: routineAVX2GFNI,
		needs: []cpuid.FeatureID{cpuid.AVX2, cpuid.GFNI},
		form:  affine, maxRows: 6, minBytes: 32, speed: 128, vector: 32,
	},
	{
		name: "avx2", routine: routineAVX2,
		needs: []cpuid.FeatureID{cpuid.AVX2, cpuid.SSSE3},
		form:  nibbles, maxRows: 5, minBytes: 16, speed: 64, vector: 32,
	},
	{
		name: "ssse3", routine: routineSSSE3,
		needs: []cpuid.FeatureID{cpuid.SSSE3},
		form:  nibbles, maxRows: 5, minBytes: 16, speed: 32, vector: 16,
	},
}, func(k *kernel) bool { return avx512Unsafe && k.vector == 64 })

// Assembly cannot be preempted. This function's prologue is where the scheduler
// and the collector get their turn, so it must not be inlined.
//
//go:noinline
func (p *panel) callAssembly(o op, at int, dst, src [][]byte, lo, hi int) int {
	raceAccess(o, dst, src, lo, hi)
	table, stride := &p.table[at], 8*p.stride
	r := p.field.kernel.routine
	if hi-lo >= residentBytes && r == routineAVX512GFNI && o <= opStream && len(src) <= residentInputs && len(dst) <= residentRows {
		mulResident(table, stride, dst, src, lo, hi, int(o))
		return hi
	}
	switch o := int(o | p.hint); {
	case r == routineAVX512GFNI:
		return mulAVX512GFNI(table, stride, dst, src, lo, hi, o)
	case r == routineAVX2GFNI:
		return mulAVX2GFNI(table, stride, dst, src, lo, hi, o)
	case r == routineAVX2 && hi-lo >= 32: // SSSE3 reads the same tables
		return mulAVX2(table, stride, dst, src, lo, hi, o)
	case r < routineWide:
		return mulSSSE3(table, stride, dst, src, lo, hi, o)
	case r == routineWide+routineAVX512GFNI:
		return mulWideAVX512GFNI(table, stride, dst, src, lo, hi, o)
	case r == routineWide+routineAVX2GFNI:
		return mulWideAVX2GFNI(table, stride, dst, src, lo, hi, o)
	case r == routineWide+routineAVX2 && hi-lo >= 64:
		return mulWideAVX2(table, stride, dst, src, lo, hi, o)
	default:
		return mulWideSSSE3(table, stride, dst, src, lo, hi, o)
	}
}

// callFused stores the product over whole slices, if they have one length and no output overlaps another slice.
func (p *panel) callFused(dst, src [][]byte) bool {
	if !mulFused(&p.table[0], 8*p.stride, dst, src) {
		return false
	}
	raceAccess(opStore, dst, src, 0, len(src[0]))
	return true
}

func combineAssembly(r routine, sum *[stripBytes]byte, entries *uint64, strip *byte, coefficients []byte) {
	switch r {
	case routineAVX512GFNI, routineAVX2GFNI:
		combineGFNI(sum, entries, strip, coefficients)
	case routineAVX2:
		combineAVX2(sum, entries, strip, coefficients)
	default:
		combineSSSE3(sum, entries, strip, coefficients)
	}
}

var assemblyHashKernels = []*hashKernel{
	{name: "avx512-clmul", vector: 64, needs: []cpuid.FeatureID{cpuid.CLMUL, cpuid.VPCLMULQDQ, cpuid.AVX2, cpuid.AVX512F}},
	{name: "avx2-clmul", vector: 32, needs: []cpuid.FeatureID{cpuid.CLMUL, cpuid.VPCLMULQDQ, cpuid.AVX2}},
	{name: "clmul", vector: 16, needs: []cpuid.FeatureID{cpuid.CLMUL}},
}

func hashAssembly(vector int, sum *[HashSize]byte, powers [][HashSize]byte, blocks []byte) {
	switch vector {
	case 64:
		hashAVX512(sum, powers, blocks)
	case 32:
		hashAVX2(sum, powers, blocks)
	default:
		hashSSE(sum, powers, blocks)
	}
}

func butterflyAssembly(r routine, entries *uint64, a, b *byte, length, groups, c, s int) {
	switch r {
	case routineAVX512GFNI:
		butterfliesAVX512GFNI(entries, a, b, length, groups, c, s)
	case routineWide + routineAVX512GFNI:
		butterfliesWideAVX512GFNI(entries, a, b, length, groups, c, s)
	case routineAVX2GFNI:
		butterfliesAVX2GFNI(entries, a, b, length, groups, c, s)
	case routineWide + routineAVX2GFNI:
		butterfliesWideAVX2GFNI(entries, a, b, length, groups, c, s)
	case routineAVX2:
		butterfliesAVX2(entries, a, b, length, groups, c, s)
	case routineWide + routineAVX2:
		butterfliesWideAVX2(entries, a, b, length, groups, c, s)
	case routineSSSE3:
		butterfliesSSSE3(entries, a, b, length, groups, c, s)
	default:
		butterfliesWideSSSE3(entries, a, b, length, groups, c, s)
	}
}

func edgeAssembly(r routine, entries *uint64, rows *byte, width int, values *[]byte, end, groups, c, s int) {
	if r > routineWide {
		edgeWideAVX512GFNI(entries, rows, width, values, end, groups, c, s)
	} else {
		edgeAVX512GFNI(entries, rows, width, values, end, groups, c, s)
	}
}
