package mmap

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/internal/quarantine"
	"github.com/evariste/evariste/internal/testenv"
)

func sparseFile(t *testing.T, size int64) string {
	if !revocable {
		t.Skip("Close waits for every access, and then unmaps")
	}
	testenv.SkipUnderEmulation(t)
	path := filepath.Join(t.TempDir(), "f")
	must(t, os.WriteFile(path, nil, 0o600))
	must(t, os.Truncate(path, size))
	return path
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("never %s", what)
		}
	}
}

// The closed Files stay reachable, so no collection can help.
func TestClosedFilesKeepOnlySoManyAddresses(t *testing.T) {
	if addressesAreLimited() {
		t.Skip("they keep none")
	}
	for _, c := range []struct {
		size        int64
		opens, most int
	}{{1 << 30, 100, 16}, {1, 4200, 4096}} {
		path := sparseFile(t, c.size)
		reopen := func() *File {
			f, err := Open(path, ReadOnly)
			must(t, err)
			must(t, f.Close())
			return f
		}
		var closed []*File
		kept := 0
		for range c.opens {
			f := reopen()
			closed = append(closed, f)
			if f.quarantined {
				kept++
			} else if c.size > 1 && isMapped(f.data) { // a single page may have been reused at once
				t.Fatal("a File that counts its users kept its addresses")
			}
		}
		if kept == 0 || kept > c.most {
			t.Errorf("%d of %d files of %d bytes kept their addresses", kept, len(closed), c.size)
		}
		eventually(t, "admitted again", func() bool {
			runtime.GC()
			return reopen().quarantined
		})
	}
}

// isMapped reports whether all of data's addresses are in use, if only by inaccessible pages.
func isMapped(data []byte) bool { return unix.Msync(data, unix.MS_ASYNC) == nil }

func TestAddressesAreFreedWhenTheLastAccessEnds(t *testing.T) {
	f := open(t, sparseFile(t, 1<<30), ReadOnly)
	quarantine.Release(f.data)
	f.quarantined = false
	is(t, f.Access(func(data []byte) error {
		closed := make(chan error)
		go func() { closed <- f.Close() }()
		must(t, <-closed)
		time.Sleep(10 * time.Millisecond)
		if !isMapped(data) {
			t.Error("the addresses were freed under an access")
		}
		return expect(0, 0)(data)
	}), ErrClosed)
	eventually(t, "freed", func() bool { return !isMapped(f.data) })
	is(t, f.Access(expect(0, 0)), ErrClosed)
}
