// Package parallel spreads numbered pieces of work over goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// calls counts the calls to Do.
var calls atomic.Int64

// Do calls work for the pieces 0 to pieces-1, on the calling goroutine and on at most threads-1
// others, and returns when all calls have. Pieces begin in order. Once a call has returned
// false no more begin, and those that are left cost nothing.
//
// Pieces go to whoever is free, and the caller waits for pieces, not for
// goroutines, so a helper that starts late delays nothing.
func Do(threads, pieces int, work func(piece int) (more bool)) {
	var state struct {
		claimed, finished atomic.Int64
		all               sync.WaitGroup
	}
	total := int64(pieces)
	state.all.Add(pieces)
	drain := func() {
		for piece := state.claimed.Add(1); piece <= total; piece = state.claimed.Add(1) {
			done := int64(1)
			if !work(int(piece) - 1) {
				claimed := state.claimed.Swap(total)
				done += max(total-claimed, 0)
			}
			state.all.Add(-int(done))
			state.finished.Add(done)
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
	awaitBriefly(&state.finished, total)
	state.all.Wait()
}

// Scan is Do on the range from lo to hi, in pieces of the given size. The work returns the end
// of its piece, or the place before it where it stopped. Scan returns the lowest such
// place, or hi. Its time depends on that place, and not on how far hi lies beyond it.
func Scan(threads, lo, hi, size int, work func(start, end int) int) int {
	var mu sync.Mutex
	first := hi
	Do(threads, (hi-lo+size-1)/size, func(piece int) bool {
		start := lo + piece*size
		end := start + min(size, hi-start)
		at := work(start, end)
		if at == end {
			return true
		}
		mu.Lock()
		defer mu.Unlock()
		first = min(first, at)
		return false
	})
	return first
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
