package concbuf

import (
	"path/filepath"
	"testing"
	"time"
)

func openBoth(t *testing.T, cfg Config) (*Writer, *Reader, string) {
	path := filepath.Join(t.TempDir(), "buffer")
	w, err := Create(path, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = w.Close() })
	r, err := OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return w, r, path
}

// The sleep here is longer than any test may run, so only a wake-up ends it. It is
// on the reader's mapping, and the wake-up on the writer's.
func TestACommitWakesASleeper(t *testing.T) {
	w, r, _ := openBoth(t, Config{Size: 1, Wake: true})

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
	w, _, _ := openBoth(t, Config{Size: 1, Wake: true})
	timedOut, changed := w.h.futex.wait(0, time.Microsecond), w.h.futex.wait(1, time.Hour)
	unaligned := (w.h.futex + 1).wait(0, time.Microsecond)
	if !timedOut || !changed || unaligned {
		t.Errorf("got %v after a timeout, %v for a changed word, and %v for an unaligned one", timedOut, changed, unaligned)
	}
}
