package concbuf_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/evariste/evariste/concbuf"
)

var orderingTime = flag.Duration("ordering", 40*time.Millisecond, "how long a reader races with writes of each length, for each scheme")

// A CPU has several ways to copy, which it picks by length and alignment, and some
// of them keep no order with other stores. The lengths lie on both sides of each
// change that is known, but the test does not rely on where those are.
func TestWritesOfEveryLengthStayInOrder(t *testing.T) {
	lengths := []int{1, 7, 64, 257, 1024, 1025, 2048, 64 << 10, 1<<20 - 1, 1 << 20, 2 << 20, 3<<20 + 5}
	if testing.Short() {
		lengths = lengths[:8]
	}
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		for _, length := range lengths {
			t.Run(fmt.Sprint(length), func(t *testing.T) {
				cfg := concbuf.Config{Size: length, Scheme: scheme}
				if scheme == concbuf.ECC { // room for the write within the budget
					cfg.Size, cfg.MaxEdits = 8*(length+block), 32
				}
				raceWithWrites(create(t, cfg), length)
			})
		}
	})
}

// raceWithWrites has version v fill the first length bytes with v mod 128, after some
// rollbacks of bytes that no version has. Meanwhile it reads a few bytes at a time,
// since a short read fits into the moment for which a store is out of order.
func raceWithWrites(b *buffer, length int) {
	// Only a source that is still in the cache is copied soon enough to pass the journal's head.
	const rollbacks = 15
	commits := 0
	var done atomic.Bool
	var writer sync.WaitGroup
	writer.Go(func() {
		defer done.Store(true)
		garbage, value := bytes.Repeat([]byte{0xff}, length), make([]byte, length)
		spoil := func(tx *concbuf.Tx) error { return errors.Join(writing(garbage, 0)(tx), errRollBack) }
		for start := time.Now(); commits == 0 || time.Since(start) < *orderingTime; commits++ {
			for range rollbacks {
				if err := b.w.Update(spoil); !errors.Is(err, errRollBack) {
					b.Errorf("a rollback gave %v", err)
					return
				}
			}
			fill(value, byte(commits+1)%128)
			if err := b.w.Update(writing(value, 0)); err != nil {
				b.Error(err)
				return
			}
		}
	})

	dst := make([]byte, min(length, 8))
	last := length - len(dst)
	offsets := [...]int{min(64, last), min(128, last), min(64, last), last}
	snapshots, wrong := 0, 0
	for ; !done.Load(); snapshots++ {
		// Staying on one line keeps it in this core's cache, which delays the writer's stores to it.
		offset := offsets[snapshots>>12%len(offsets)]
		version, err := b.r.Snapshot(dst, int64(offset))
		if err != nil || bytes.Count(dst, []byte{byte(version) % 128}) != len(dst) {
			if wrong == 0 {
				b.Errorf("version %d has % x at offset %d (error %v)", version, dst, offset, err)
			}
			wrong++
		}
		if snapshots%(1<<16) == 0 {
			runtime.Gosched() // in case there is one CPU
		}
	}
	writer.Wait()
	b.scrubs(0)
	b.Logf("%d commits, %d rollbacks, %d snapshots, %d wrong", commits, commits*rollbacks, snapshots, wrong)
}

// fill sets every byte of p, which is not empty, at the speed of a copy.
func fill(p []byte, value byte) {
	p[0] = value
	for n := 1; n < len(p); n *= 2 {
		copy(p[n:], p[:n])
	}
}
