package concbuf_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

func init() { roles["reopen"] = reopenUnderALimit }

// reopenUnderALimit opens 20 times as much as `ulimit -v` has room for. Each Close races
// with reads, and every Reader stays reachable, so that no collection can help.
func reopenUnderALimit(path string) error {
	inUse, err := testenv.AddressesInUse()
	if err != nil {
		return err
	}
	limit := inUse + 1<<30
	if err := unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: limit, Max: limit}); err != nil {
		return err
	}
	var closed []*concbuf.Reader
	for range 220 {
		r, err := concbuf.OpenReader(path)
		if err != nil {
			return fmt.Errorf("after %d: %w", len(closed), err)
		}
		started, ended := make(chan struct{}), make(chan error)
		go func() {
			close(started)
			ended <- readWhile(r, []byte("content"), 0)
		}()
		<-started
		if err := r.Close(); err != nil {
			return err
		}
		if err := <-ended; !errors.Is(err, concbuf.ErrClosed) {
			return err
		}
		closed = append(closed, r)
	}
	_, err = fmt.Println("done")
	runtime.KeepAlive(closed)
	return err
}

// readWhile takes snapshots until one fails, or is not what it should be.
func readWhile(r *concbuf.Reader, want []byte, offset int64) error {
	got := make([]byte, len(want))
	for n := 1; ; n++ {
		if _, err := r.Snapshot(got, offset); err != nil {
			return err
		}
		if !bytes.Equal(got, want) {
			return fmt.Errorf("read % x with no error", got)
		}
		if n%1000 == 0 {
			runtime.Gosched() // in case there is one CPU
		}
	}
}

func TestReopeningUnderALimitOnAddresses(t *testing.T) {
	testenv.SkipUnderEmulation(t)
	b := create(t, concbuf.Config{Size: 32 << 20})
	must(t, b.w.Update(writing([]byte("content"), 0)))
	_, lines := testenv.Child(t, "reopen", b.path)
	if !lines.Scan() || lines.Text() != "done" {
		t.Error("the child failed")
	}
}

var truncations = flag.Int("truncations", 10, "how many buffers to truncate under a reader; set TMPDIR to try another file system")

// The cut lies just before what is read, in the same page, so those bytes turn to zeros without a fault.
func TestTruncationDuringReads(t *testing.T) {
	testenv.SkipUnderEmulation(t)
	if os.Getpagesize() > 16<<10 {
		t.Skip("the seal is in the same page")
	}
	want := []byte("content")
	for n := range *truncations {
		b := create(t, concbuf.Config{Size: 1000})
		must(t, b.w.Update(writing(want, 500)))
		started := make(chan struct{})
		var reader sync.WaitGroup
		reader.Go(func() {
			close(started)
			if n%2 == 0 {
				wantError(t, readWhile(b.r, want, 500), concbuf.ErrFault, "truncated")
				return
			}
			wantError(t, b.w.Update(func(tx *concbuf.Tx) (err error) {
				for got := bytes.Clone(want); err == nil && bytes.Equal(got, want); {
					_, err = tx.ReadAt(got, 500)
				}
				if err == nil {
					t.Error("a transaction read wrong bytes with no error")
				}
				return err
			}), concbuf.ErrFault, "truncated")
		})
		<-started
		must(t, os.Truncate(b.path, valueAt+100))
		reader.Wait()
		must(t, errors.Join(b.r.Close(), b.w.Close()))
	}
}

func TestSyncReportsTheDisksError(t *testing.T) {
	b := create(t, concbuf.Config{Size: 1})
	for _, call := range []uint32{unix.SYS_MSYNC, unix.SYS_FSYNC} {
		wantError(t, testenv.Refusing(t, b.w.Sync, testenv.Refusal{Call: call, Errno: unix.EIO}), unix.EIO, "sync")
	}
}

func TestSyncLeavesNoPageUnwritten(t *testing.T) {
	b := create(t, concbuf.Config{Size: 100_000})
	file, err := os.Open(b.path)
	must(t, err)
	defer file.Close()
	unwritten := func() uint64 {
		var pages unix.Cachestat_t
		if err := unix.Cachestat(uint(file.Fd()), &unix.CachestatRange{}, &pages, 0); err != nil {
			t.Skipf("cachestat: %v", err)
		}
		return pages.Dirty + pages.Writeback
	}
	must(t, b.w.Update(writing(bytes.Repeat([]byte{1}, 100_000), 0)))
	if unwritten() == 0 {
		t.Skip("this file system keeps no dirty pages")
	}
	must(t, b.w.Sync())
	if n := unwritten(); n != 0 {
		t.Errorf("%d pages are not on the disk", n)
	}
}

func TestALendThatCannotSyncLeavesTheWriterOpen(t *testing.T) {
	b := create(t, concbuf.Config{Size: 4})
	wantError(t, testenv.Refusing(t, b.w.Lend, testenv.Refusal{Call: unix.SYS_FSYNC, Errno: unix.EIO}), unix.EIO, "sync")
	if mark := lentMark(t, b.path); mark != 0 {
		t.Errorf("the mark is %d", mark)
	}
	must(t, b.w.Update(writing([]byte("mine"), 0)))
	b.holds([]byte("mine"), 0, 1)
	b.reopen()
}
