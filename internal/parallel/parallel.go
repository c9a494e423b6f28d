// Package parallel spreads numbered pieces of work over goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// calls counts the calls to Do.
var calls atomic.Int64

// Do calls work once for each of 0 to pieces-1, on the calling goroutine and on
// at most threads-1 others, and returns when all calls have.
//
// Pieces go to whoever is free, and the caller waits for pieces, not for
// goroutines, so a helper that starts late delays nothing.
func Do(threads, pieces int, work func(piece int)) {
	var state struct {
		claimed, finished atomic.Int64
		all               sync.WaitGroup
	}
	state.all.Add(pieces)
	drain := func() {
		for piece := state.claimed.Add(1); piece <= int64(pieces); piece = state.claimed.Add(1) {
			work(int(piece) - 1)
			state.all.Done()
			state.finished.Add(1)
		}
	}

	call := calls.Load() + 1
	for range min(threads, pieces) - 1 {
		go func() {
			drain()
			awaitBriefly(&calls, call+1) // keeps this thread awake for a call that follows at once
		}()
	}
	// The newest goroutine is kept for this thread, and an idle one sleeps before
	// it takes it. So let the newest be one that does nothing.
	go func() {}()
	calls.Add(1)

	drain()
	awaitBriefly(&state.finished, int64(pieces))
	state.all.Wait()
}

// Scan is Do on the range from lo to hi, in pieces of the given size. The work returns the end
// of its piece, or the place before it where it stopped. Scan returns the lowest such
// place, or hi, and skips pieces that it knows to lie past one.
func Scan(threads, lo, hi, size int, work func(start, end int) int) int {
	var first atomic.Int64
	first.Store(int64(hi))
	Do(threads, (hi-lo+size-1)/size, func(piece int) {
		start := lo + piece*size
		if first.Load() < int64(start) {
			return
		}
		end := start + min(size, hi-start)
		at := int64(work(start, end))
		for seen := first.Load(); at < int64(end) && at < seen && !first.CompareAndSwap(seen, at); {
			seen = first.Load()
		}
	})
	return int(first.Load())
}

// awaitBriefly spins until the counter reaches n, for about ten microseconds at
// most. Waking a thread that has gone to sleep can take ten times that.
func awaitBriefly(counter *atomic.Int64, n int64) {
	for range 30_000 {
		if counter.Load() >= n {
			return
		}
	}
}
