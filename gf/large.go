package gf

import (
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"

	"github.com/evariste/evariste/internal/parallel"
)

const (
	// largeBytes is the longest slice that is never worth a thread or streaming.
	largeBytes = 4 << 10
	// memorySpeed is the bytes per nanosecond, roughly, that a core moves beyond its own cache.
	memorySpeed = 64
	// threadTime is the least work, in nanoseconds, that repays starting a thread.
	threadTime = 15_000
)

// cacheBytes is how much of the last-level cache a call can count on: other
// cores share it, and virtual machines often hide its size.
var cacheBytes = func() int64 {
	if size := cpuid.CPU.Cache.L3; size > 0 {
		return int64(min(max(size/4, 8<<20), 32<<20))
	}
	return 8 << 20
}()

func exceedsCache(count, size int) bool { return int64(count)*int64(size) > cacheBytes }

// runLarge is run over whole slices, with streaming stores and threads where they pay.
func runLarge(p panel, o op, dst, src [][]byte, threads int) int {
	k, lo, hi := p.field.kernel, 0, len(src[0])
	last := src[len(src)-1]
	p.hint = hint(len(dst), len(src), hi, untilAligned(src[0])+untilAligned(last) > 0)

	// A head of its own leaves the rest on whole cache lines.
	streams := o == opStore && k.streams(len(dst), len(src), hi) && p.canStream(dst)
	if head := untilAligned(dst[0]); streams || o != opCompare && head == untilAligned(last) && !p.field.ragged(head) {
		if lo = head; head > 0 {
			p.run(o, dst, src, 0, head)
		}
	}
	if streams {
		o = opStream
	}

	if threads = k.threads(len(dst), len(src), hi, threads); threads == 1 {
		return p.run(o, dst, src, lo, hi)
	}
	// The copies keep the caller's slice headers off the heap.
	return runParallel(p, o, slices.Clone(dst), slices.Clone(src), lo, hi, threads)
}

// hint says how AVX-512 should fetch inputs that are too large for the core's own cache. The cases are
// as measured: the hardware's prefetcher keeps up with the last cache only while the outputs are few.
func hint(rows, cols, size int, unaligned bool) op {
	const ownBytes = 1 << 20
	switch {
	case exceedsCache(rows+cols, size):
		return opPrefetch
	case (rows+cols)*size <= ownBytes:
		return 0
	case unaligned || rows > fewRows:
		return opLoop
	case rows == fewRows && cols <= unrolledInputs:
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
	return k.vector == 64 && cols <= k.nearInputs(rows) && exceedsCache(rows+cols, size)
}

// threads returns how many goroutines a product repays, under a limit as
// SetMaxThreads takes it.
func (k *kernel) threads(rows, cols, size, limit int) int {
	if limit == 1 {
		return 1
	}
	r, c, n := int64(rows), int64(cols), int64(size)
	shares := max(r*c*n/int64(k.speed), (r+c)*n/memorySpeed) / threadTime
	if shares < 2 {
		return 1
	}
	if procs := runtime.GOMAXPROCS(0); limit < 1 || limit > procs {
		limit = procs
	}
	return int(min(int64(limit), shares))
}

// canStream reports whether all outputs reach a cache line at the same element.
func (p *panel) canStream(dst [][]byte) bool {
	head := untilAligned(dst[0])
	return !p.field.ragged(head) && !slices.ContainsFunc(dst, func(d []byte) bool { return untilAligned(d) != head })
}

func runParallel(p panel, o op, dst, src [][]byte, lo, hi, threads int) int {
	const piecesPerThread, grain = 8, 1024
	size := ceilDiv(hi-lo, threads*piecesPerThread*grain) * grain
	return parallel.Scan(threads, lo, hi, size, func(start, end int) int { return p.run(o, dst, src, start, end) })
}
