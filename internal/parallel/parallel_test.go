package parallel

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func TestEachPieceRunsOnceUnderTheCap(t *testing.T) {
	for threads := 1; threads <= 5; threads++ {
		for pieces := range 20 {
			runs := make([]int, pieces)
			var active atomic.Int64
			Do(threads, pieces, func(piece int) {
				if n := active.Add(1); n > int64(threads) {
					t.Errorf("%d at once, with a cap of %d", n, threads)
				}
				runtime.Gosched()
				runs[piece]++
				active.Add(-1)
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
	Do(2, 2, func(piece int) {
		if piece == 0 {
			meet <- 7
		} else {
			got = <-meet
		}
	})
	if got != 7 {
		t.Errorf("got %d", got)
	}
}
