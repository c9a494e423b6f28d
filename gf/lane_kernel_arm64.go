//go:build !purego

package gf

var lanesNEON = &laneCode{
	tile: 32, vector: 16, blockRows: 8,
	markNonzero: markNonzeroNEON, findLocators: findLocatorsNEON, findErrors: findErrorsNEON,
	findWordLocator: findWordLocatorNEON, evaluateWord: evaluateWordNEON,
}

//go:noescape
func markNonzeroNEON(marks []uint64, rows []byte, pitch, count int)

//go:noescape
func findLocatorsNEON(constants, work, previous, syndromes []byte, pitch, checks, limit, evaluators int) int

//go:noescape
func findErrorsNEON(constants, work []byte, degree int, entries []uint64, wrong []bool, rows [][]byte, offset int)

//go:noescape
func findWordLocatorNEON(entries []uint64, cells, previous, unused []byte, steps int) int

//go:noescape
func evaluateWordNEON(entries []uint64, values []byte, roots []uint64, powers, locator, evaluator []byte, points int)

//go:noescape
func transposeStripNEON(dst []byte, dstStride int, src []byte, srcStride, rows int)

func transposeAssembly(dst []byte, dstStride int, src []byte, srcStride, rows int) {
	transposeStripNEON(dst, dstStride, src, srcStride, rows)
}

func combineInLanesAssembly(routine, *[stripBytes]byte, *[2]uint64, *byte, []byte, uint64) {
	panic("gf: this build has no kernel with GFNI")
}

//go:noescape
func runStepsNEON(steps []uint32, entries, factors []uint64, scratch []byte, dst, src [][]byte, same []uint64, lo, hi, pairing, stride, compares int) int

func runStepsAssembly(_ routine, steps []uint32, entries, factors []uint64, scratch []byte, dst, src [][]byte, same []uint64, lo, hi, pairing, stride, compares int) int {
	return runStepsNEON(steps, entries, factors, scratch, dst, src, same, lo, hi, pairing, stride, compares)
}
