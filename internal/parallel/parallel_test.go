package parallel

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestEachPieceRunsOnceUnderTheCap(t *testing.T) {
	for threads := 1; threads <= 5; threads++ {
		for pieces := range 20 {
			runs := make([]int, pieces)
			var active atomic.Int64
			Do(threads, pieces, func(piece int) bool {
				if n := active.Add(1); n > int64(threads) {
					t.Errorf("%d at once, with a cap of %d", n, threads)
				}
				runtime.Gosched()
				runs[piece]++
				active.Add(-1)
				return true
			})
			for piece, n := range runs {
				if n != 1 {
					t.Fatalf("%d threads: piece %d of %d ran %d times", threads, piece, pieces, n)
				}
			}
		}
	}
}

// Neither piece can end before the other has begun.
func TestPiecesRunTogether(t *testing.T) {
	meet, got := make(chan int), 0
	Do(2, 2, func(piece int) bool {
		if piece == 0 {
			meet <- 7
		} else {
			got = <-meet
		}
		return true
	})
	if got != 7 {
		t.Errorf("got %d", got)
	}
}

// A search that starts again after each find is linear only if the rest of the range is
// free. Merely to count through these pieces would take hours.
func TestScanLeavesThePiecesPastAStop(t *testing.T) {
	for round := range 2000 {
		threads := 1 + round%4
		var calls atomic.Int64
		got := Scan(threads, 100, 1<<30, 2, func(start, end int) int {
			calls.Add(1)
			return min(max(start, 111), end)
		})
		if got != 111 || calls.Load() > int64(5+threads) {
			t.Fatalf("%d threads stopped at %d, after %d pieces", threads, got, calls.Load())
		}
	}
}

func TestScanReturnsTheLowestStopWhicheverComesFirst(t *testing.T) {
	for late := range 2 {
		for range 50 {
			begun, earlyDone := make(chan struct{}), make(chan struct{})
			got := Scan(2, 0, 20, 10, func(start, _ int) int {
				if start/10 != late {
					<-begun
					defer close(earlyDone)
					return start + 3
				}
				close(begun)
				<-earlyDone
				runtime.Gosched()
				return start + 3
			})
			if got != 3 {
				t.Fatalf("with piece %d ending last, it stopped at %d", late, got)
			}
		}
	}
}

func TestScanCoversARangeThatEndsInsideAPiece(t *testing.T) {
	seen := make([]int, 35)
	got := Scan(3, 2, len(seen), 10, func(start, end int) int {
		for at := start; at < end; at++ {
			seen[at]++
		}
		return end
	})
	want := append([]int{0, 0}, slices.Repeat([]int{1}, 33)...)
	if got != len(seen) || !slices.Equal(seen, want) {
		t.Errorf("it stopped at %d, and saw %v", got, seen)
	}
}
