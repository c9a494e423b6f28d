package gf

import (
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"

	"github.com/evariste/evariste/internal/parallel"
)

const (
	// maxSmallBytes is the longest slice that is never worth a thread or streaming.
	maxSmallBytes = 4 << 10
	// memorySpeed is the bytes per nanosecond, roughly, that a core moves beyond its own cache.
	memorySpeed = 64
	// threadTime is the least work, in nanoseconds, that repays starting a thread.
	threadTime = 15_000
)

// cacheBytes is how much of the last-level cache a call can count on: other
// cores share it, and virtual machines often hide its size.
var cacheBytes = func() int64 {
	const minBytes, maxBytes = 8 << 20, 32 << 20
	share := cpuid.CPU.Cache.L3 / 4 // not positive if the size is unknown
	return int64(min(max(share, minBytes), maxBytes))
}()

// exceedsCache reports whether count slices of size bytes are more than cacheBytes.
func exceedsCache(count, size int) bool { return int64(count)*int64(size) > cacheBytes }

// runLarge is run over whole slices, with streaming stores and threads where they pay.
func runLarge(p packedMatrix, o op, dst, src [][]byte, maxThreads int) int {
	k := p.field.kernel
	rows, cols, size := len(dst), len(src), len(src[0])
	firstInputHead := untilAligned(src[0])
	lastInputHead := untilAligned(src[cols-1])
	p.hint = prefetchHint(rows, cols, size, firstInputHead+lastInputHead > 0)

	// The head is the bytes before the first cache line. Doing it apart leaves the rest on whole
	// lines, which streaming needs, and which pays anyway if the inputs are aligned as the outputs are.
	head := untilAligned(dst[0])
	streams := o == opStore && k.streams(rows, cols, size) && p.canStream(dst)
	alignsInputs := head == lastInputHead && !p.field.splitsElement(head)
	lo := 0
	if head > 0 && (streams || alignsInputs) {
		at := p.run(o, dst, src, 0, head)
		if at < head {
			return at
		}
		lo = head
	}
	if streams {
		o = opStream
	}

	threads := k.threads(rows*cols, rows+cols, size, maxThreads)
	if threads == 1 {
		return p.run(o, dst, src, lo, size)
	}
	// The copies keep the caller's slice headers off the heap.
	return runParallel(p, o, slices.Clone(dst), slices.Clone(src), lo, size, threads)
}

// prefetchHint says how AVX-512 should fetch inputs that are too large for the core's own cache. The cases are
// as measured: the hardware's prefetcher keeps up with the last cache only while the outputs are few.
func prefetchHint(rows, cols, size int, unaligned bool) op {
	const ownCacheBytes = 1 << 20
	switch {
	case exceedsCache(rows+cols, size):
		return opPrefetch
	case (rows+cols)*size <= ownCacheBytes:
		return 0
	case unaligned || rows > fewRows:
		return opLoop
	case rows == fewRows && cols <= maxStraightInputs:
		return opPrefetch
	default:
		return 0
	}
}

// streams reports whether outputs would leave the cache before anyone read them, so that they may as well skip it.
func (k *kernel) streams(rows, cols, size int) bool {
	if rows >= cols && cols < 8 { // the stores set the pace, and the cache takes them faster while a good part still fits
		size /= 3
	}
	// Narrower kernels have a loop that is slower with streaming stores than without.
	return k.vector == 64 && cols <= k.maxFastInputs(rows) && exceedsCache(rows+cols, size)
}

// threads returns how many goroutines a product repays, under a limit as
// SetMaxThreads takes it. It takes the time of so many coefficients, on so many slices.
func (k *kernel) threads(coefficients, slices, size, limit int) int {
	if limit == 1 {
		return 1
	}
	products := int64(coefficients) * int64(size)
	bytesMoved := int64(slices) * int64(size)
	nanoseconds := max(products/int64(k.speed), bytesMoved/memorySpeed)
	repaid := nanoseconds / threadTime
	if repaid < 2 {
		return 1
	}
	procs := runtime.GOMAXPROCS(0)
	if limit < 1 || limit > procs {
		limit = procs
	}
	return int(min(int64(limit), repaid))
}

// canStream reports whether all outputs reach a cache line at the same element.
func (p *packedMatrix) canStream(dst [][]byte) bool {
	head := untilAligned(dst[0])
	differs := func(d []byte) bool { return untilAligned(d) != head }
	return !p.field.splitsElement(head) && !slices.ContainsFunc(dst, differs)
}

// runParallel is run on several goroutines, which take pieces of the range in turn.
func runParallel(p packedMatrix, o op, dst, src [][]byte, lo, hi, threads int) int {
	return inPieces(threads, lo, hi, func(start, end int) int { return p.run(o, dst, src, start, end) })
}

// inPieces is parallel.Scan, with a few pieces for each thread.
func inPieces(threads, lo, hi int, run func(lo, hi int) int) int {
	const piecesPerThread = 8
	const grain = 1024 // a piece is a multiple of this, so that it keeps the alignment of lo
	pieceBytes := ceilDiv(hi-lo, threads*piecesPerThread*grain) * grain
	return parallel.Scan(threads, lo, hi, pieceBytes, run)
}
