//go:build !purego

package gf

import "github.com/klauspost/cpuid/v2"

var lanesAVX512GFNI = &laneCode{
	tile: 256, vector: 64, blockRows: 16,
	markNonzero: markNonzeroAVX512GFNI, findLocators: findLocatorsAVX512GFNI, findErrors: findErrorsAVX512GFNI,
	findWordLocator: findWordLocatorAVX2GFNI, evaluateWord: evaluateWordAVX512GFNI, permutes: permutingAVX512(),
}

var lanesAVX2GFNI = &laneCode{
	tile: 128, vector: 32, blockRows: 8,
	markNonzero: markNonzeroAVX2, findLocators: findLocatorsAVX2GFNI, findErrors: findErrorsAVX2GFNI,
	findWordLocator: findWordLocatorAVX2GFNI, evaluateWord: evaluateWordAVX2GFNI,
}

var lanesAVX2 = &laneCode{
	tile: 64, vector: 32, blockRows: 8,
	markNonzero: markNonzeroAVX2, findLocators: findLocatorsAVX2, findErrors: findErrorsAVX2,
	findWordLocator: findWordLocatorAVX2, evaluateWord: evaluateWordAVX2,
}

var lanesSSSE3 = &laneCode{
	tile: 16, vector: 16, blockRows: 4,
	markNonzero: markNonzeroSSSE3, findLocators: findLocatorsSSSE3, findErrors: findErrorsSSSE3,
	findWordLocator: findWordLocatorSSSE3, evaluateWord: evaluateWordSSSE3,
}

// permutingAVX512 returns nil on a CPU without VBMI2. The kernel avx512-gfni does not need that, and does without.
func permutingAVX512() *permutingCode {
	if cpuHas([]cpuid.FeatureID{cpuid.AVX512VBMI, cpuid.AVX512VBMI2, cpuid.POPCNT}) != nil {
		return nil
	}
	return &permutingCode{pack: packVBMI, findWordLocator: findWordLocatorVBMI}
}

func combineInLanesAssembly(r routine, sum *[stripBytes]byte, maps *[2]uint64, strip *byte, coefficients []byte, last uint64) {
	if r == routineAVX512GFNI {
		combineInLanesAVX512GFNI(sum, maps, strip, coefficients, last)
	} else {
		combineInLanesAVX2GFNI(sum, maps, strip, coefficients, last)
	}
}

func transposeAssembly(dst []byte, dstStride int, src []byte, srcStride, rows int) {
	transposeStripSSSE3(dst, dstStride, src, srcStride, rows)
}

func runStepsAssembly(r routine, steps []uint32, entries, factors []uint64, scratch []byte, dst, src [][]byte, same []uint64, lo, hi, pairing, stride, compares int) int {
	switch r {
	case routineAVX512GFNI:
		return runStepsAVX512GFNI(steps, entries, factors, scratch, dst, src, same, lo, hi, pairing, stride, compares)
	case routineAVX2GFNI:
		return runStepsAVX2GFNI(steps, entries, factors, scratch, dst, src, same, lo, hi, pairing, stride, compares)
	case routineAVX2:
		return runStepsAVX2(steps, entries, factors, scratch, dst, src, same, lo, hi, pairing, stride, compares)
	default:
		return runStepsSSSE3(steps, entries, factors, scratch, dst, src, same, lo, hi, pairing, stride, compares)
	}
}
