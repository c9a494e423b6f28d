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

	for version := range uint32(2) {
		woken := make(chan bool)
		go func() { woken <- r.h.futex.wait(2*version, time.Hour) }()
		select {
		case <-woken:
			t.Fatal("it did not sleep")
		case <-time.After(20 * time.Millisecond):
		}
		if err := w.Update(func(*Tx) error { return nil }); err != nil || !<-woken {
			t.Fatalf("the wait failed (error %v)", err)
		}
	}
}
