//go:build !purego

package gf

import (
	"fmt"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// avx512Barred returns an error if the system cannot be trusted with AVX-512.
// macOS before 12.2 corrupts the mask registers when a signal handler returns, which
// x/sys/cpu knows and cpuid does not. GODEBUG=cpu.avx512f=off has the same effect.
func avx512Barred() error {
	if cpu.X86.HasAVX512F {
		return nil
	}
	return fmt.Errorf("%w: AVX-512 is unsafe on this system, or GODEBUG turns it off", ErrKernel)
}

// cpuid reports AVX2 and AVX-512 only if the system saves their registers too. No hash
// kernel is wider than the kernel in use, so theirs need not be barred as well.
var assemblyKernels = []*kernel{
	{
		name: "avx512-gfni", routine: routineAVX512GFNI, lanes: lanesAVX512GFNI, barred: avx512Barred(),
		needs:  []cpuid.FeatureID{cpuid.AVX512F, cpuid.AVX512BW, cpuid.GFNI, cpuid.BMI2, cpuid.AVX2},
		format: formatAffine, maxRows: 10, minBytes: 1, speed: 256, vector: 64,
	},
	{
		name: "avx2-gfni", routine: routineAVX2GFNI, lanes: lanesAVX2GFNI,
		needs:  []cpuid.FeatureID{cpuid.AVX2, cpuid.GFNI},
		format: formatAffine, maxRows: 6, minBytes: 32, speed: 128, vector: 32,
	},
	{
		name: "avx2", routine: routineAVX2, lanes: lanesAVX2,
		needs:  []cpuid.FeatureID{cpuid.AVX2, cpuid.SSSE3},
		format: formatNibbles, maxRows: 5, minBytes: 16, speed: 64, vector: 32,
	},
	{
		name: "ssse3", routine: routineSSSE3, lanes: lanesSSSE3,
		needs:  []cpuid.FeatureID{cpuid.SSSE3},
		format: formatNibbles, maxRows: 5, minBytes: 16, speed: 32, vector: 16,
	},
}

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
	r := p.field.kernel.routine
	if hi-lo >= minRegisterBytes && r == routineAVX512GFNI && fitsRegisters(o, len(dst), len(src)) {
		mulInRegisters(table, stride, dst, src, lo, hi, int(o))
		return hi
	}
	hinted := int(o | p.hint)
	switch {
	case r == routineAVX512GFNI:
		return mulAVX512GFNI(table, stride, dst, src, lo, hi, hinted)
	case r == routineAVX2GFNI:
		return mulAVX2GFNI(table, stride, dst, src, lo, hi, hinted)
	case r == routineAVX2 && hi-lo >= 32: // SSSE3 reads the same tables
		return mulAVX2(table, stride, dst, src, lo, hi, hinted)
	case r < routineGF16:
		return mulSSSE3(table, stride, dst, src, lo, hi, hinted)
	case r == routineGF16+routineAVX512GFNI:
		return mulGF16AVX512GFNI(table, stride, dst, src, lo, hi, hinted)
	case r == routineGF16+routineAVX2GFNI:
		return mulGF16AVX2GFNI(table, stride, dst, src, lo, hi, hinted)
	case r == routineGF16+routineAVX2 && hi-lo >= 64:
		return mulGF16AVX2(table, stride, dst, src, lo, hi, hinted)
	default:
		return mulGF16SSSE3(table, stride, dst, src, lo, hi, hinted)
	}
}

// fitsRegisters reports whether mulInRegisters has the operation, and room for the matrix.
func fitsRegisters(o op, rows, cols int) bool {
	return o <= opStream && cols <= maxRegisterInputs && rows <= maxRegisterRows
}

// callChecked stores the product over whole slices, if they have one length and no output overlaps
// another slice. Otherwise it writes nothing, and returns false.
func (p *packedMatrix) callChecked(dst, src [][]byte) bool {
	stored := mulChecked(&p.table[0], 8*p.stride, dst, src)
	if !stored {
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
	case routineGF16 + routineAVX512GFNI:
		butterfliesGF16AVX512GFNI(entries, a, b, length, groups, c, s)
	case routineAVX2GFNI:
		butterfliesAVX2GFNI(entries, a, b, length, groups, c, s)
	case routineGF16 + routineAVX2GFNI:
		butterfliesGF16AVX2GFNI(entries, a, b, length, groups, c, s)
	case routineAVX2:
		butterfliesAVX2(entries, a, b, length, groups, c, s)
	case routineGF16 + routineAVX2:
		butterfliesGF16AVX2(entries, a, b, length, groups, c, s)
	case routineSSSE3:
		butterfliesSSSE3(entries, a, b, length, groups, c, s)
	default:
		butterfliesGF16SSSE3(entries, a, b, length, groups, c, s)
	}
}

func leafLayersAssembly(r routine, entries *uint64, rows *byte, width int, values *[]byte, end, groups, c, s int) {
	if r > routineGF16 {
		leafLayersGF16AVX512GFNI(entries, rows, width, values, end, groups, c, s)
	} else {
		leafLayersAVX512GFNI(entries, rows, width, values, end, groups, c, s)
	}
}
