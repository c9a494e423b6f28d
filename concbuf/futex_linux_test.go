package concbuf

import (
	"path/filepath"
	"testing"
	"time"
)

// The sleep here is longer than any test may run, so only a wake-up ends it. It is
// on the reader's mapping, and the wake-up on the writer's.
func TestACommitWakesASleeper(t *testing.T) {
	path := filepath.Join(t.TempDir(), "buffer")
	w, err := Create(path, Config{Size: 1, Wake: true})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	r, err := OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()

	for version := range uint64(2) {
		sleeps := make(chan int)
		go func() { // a signal can end a sleep early
			n := 0
			for seen := version; seen == version && r.h.futex.wait(uint32(2*version), time.Hour); n++ {
				seen, _ = r.Snapshot(nil, 0)
			}
			sleeps <- n
		}()
		time.Sleep(20 * time.Millisecond)
		if err := w.Update(func(*Tx) error { return nil }); err != nil {
			t.Fatal(err)
		}
		if n := <-sleeps; n < 1 || n > 100 {
			t.Errorf("it slept %d times", n)
		}
	}
}

func TestOnlyARefusalEndsSleepingOnTheFutex(t *testing.T) {
	w, err := Create(filepath.Join(t.TempDir(), "buffer"), Config{Size: 1, Wake: true})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	timedOut, changed := w.h.futex.wait(0, time.Microsecond), w.h.futex.wait(1, time.Hour)
	unaligned := (w.h.futex + 1).wait(0, time.Microsecond)
	if !timedOut || !changed || unaligned {
		t.Errorf("got %v after a timeout, %v for a changed word, and %v for an unaligned one", timedOut, changed, unaligned)
	}
}
