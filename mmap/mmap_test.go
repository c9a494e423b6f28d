package mmap

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
)

func TestMain(m *testing.M) {
	role := testenv.Role()
	if role == nil {
		os.Exit(m.Run())
	}
	hang := func([]byte) error {
		fmt.Println("ready")
		_, err := io.Copy(io.Discard, os.Stdin)
		return errors.Join(err, errors.New("not killed"))
	}
	fill := hang
	if role[0] == "hold" {
		fill = nil
	}
	f, err := Create(role[1], 1<<20, 0, fill)
	if err == nil {
		err = f.Access(hang)
	}
	panic(err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func is(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func open(t *testing.T, path string, mode Protection) *File {
	t.Helper()
	f, err := Open(path, mode)
	must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func set(at int, v byte) func([]byte) error {
	return func(b []byte) error { b[at] = v; return nil }
}

func expect(at int, v byte) func([]byte) error {
	return func(b []byte) error {
		if b[at] != v {
			return fmt.Errorf("byte %d is %d, want %d", at, b[at], v)
		}
		return nil
	}
}

func TestCreate(t *testing.T) {
	for name, create := range map[string]func(draft) (*File, error){
		"usual":    func(d draft) (*File, error) { return Create(d.path, d.size, d.perm, d.fill) },
		"renaming": draft.createByRenaming,
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			d := draft{filepath.Join(dir, "f"), 100_000, 0o666, func([]byte) error { return io.ErrNoProgress }}
			_, err := create(d)
			is(t, err, io.ErrNoProgress)

			d.fill = set(7, 1)
			w, err := create(d)
			must(t, err)
			_, err = create(d)
			is(t, err, fs.ErrExist)
			if names, _ := os.ReadDir(dir); len(names) != 1 || w.Len() != d.size {
				t.Errorf("the directory has %v, and the mapping %d bytes", names, w.Len())
			}
			if info, _ := os.Stat(d.path); runtime.GOOS != "windows" && info.Mode() != 0o666 {
				t.Errorf("mode %v", info.Mode())
			}

			r := open(t, d.path, ReadOnly)
			must(t, errors.Join(w.Access(set(99_999, 2)), r.Access(expect(7, 1)), r.Access(expect(99_999, 2)), w.Sync(), r.Sync()))

			rival := open(t, d.path, ReadWrite)
			is(t, rival.Lock(), ErrLocked)
			must(t, errors.Join(w.Lock(), w.Close(), rival.Lock()))
			for _, err := range []error{w.Access(set(0, 1)), w.Sync(), w.Lock(), w.Close()} {
				is(t, err, ErrClosed)
			}
		})
	}
}

func TestWritingAReadOnlyMapping(t *testing.T) {
	testenv.SkipUnderEmulation(t)
	path := filepath.Join(t.TempDir(), "f")
	must(t, os.WriteFile(path, []byte{0}, 0o600))
	is(t, open(t, path, ReadOnly).Access(set(0, 1)), ErrFault)
}

func TestOpenErrors(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "f")
	_, err := Open(path, ReadOnly)
	is(t, err, fs.ErrNotExist)
	_, err = Create(filepath.Join(path, "below"), 1, 0, nil)
	is(t, err, fs.ErrNotExist)
	_, err = Create(path, 0, 0, nil)
	is(t, err, ErrEmpty)
	must(t, os.WriteFile(path, nil, 0o600))
	_, err = Open(path, ReadOnly)
	is(t, err, ErrEmpty)
	if _, err := Open(dir, ReadOnly); err == nil {
		t.Error("mapped a directory")
	}
}

func TestOtherPanicsPassThrough(t *testing.T) {
	f, err := Create(filepath.Join(t.TempDir(), "f"), 1, 0, nil)
	must(t, err)
	defer f.Close()
	defer func() {
		if _, ok := recover().(runtime.Error); !ok {
			t.Error("an index out of range was swallowed")
		}
	}()
	_ = f.Access(set(1, 1))
}

func TestDeathFreesTheLockAndLeavesNothingHalfMade(t *testing.T) {
	for _, role := range []string{"hold", "fill"} {
		path := filepath.Join(t.TempDir(), "f")
		child, lines := testenv.Child(t, role, path)
		if !lines.Scan() {
			t.Fatal("the child failed")
		}
		if role == "hold" {
			is(t, open(t, path, ReadWrite).Lock(), ErrLocked)
		}
		must(t, child.Process.Kill())
		_ = child.Wait()
		if role == "hold" {
			must(t, open(t, path, ReadWrite).Lock())
			continue
		}
		_, err := os.Lstat(path)
		is(t, err, fs.ErrNotExist)
	}
}

// On Windows, a file that a reader has open can lose none of its names.
func TestCreateWhileAReaderPolls(t *testing.T) {
	for range 20 {
		dir := t.TempDir()
		path := filepath.Join(dir, "f")
		var created atomic.Bool
		var r *File
		var reader sync.WaitGroup
		reader.Go(func() {
			for last := false; r == nil && !last; runtime.Gosched() {
				last = created.Load()
				r, _ = Open(path, ReadOnly)
			}
		})
		w, err := Create(path, 1000, 0, set(999, 1))
		created.Store(true)
		reader.Wait()
		must(t, err)
		if r == nil {
			t.Fatal("the reader could not open the file")
		}
		must(t, errors.Join(r.Access(expect(999, 1)), r.Close(), w.Close()))
		if names, _ := os.ReadDir(dir); len(names) != 1 {
			t.Fatalf("the directory has %v", names)
		}
	}
}
