package mmap

import (
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
)

func TestSpaceIsReservedAndPrivate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	f, err := Create(path, 3<<20, 0, nil)
	must(t, err)
	defer f.Close()
	zeros, err := os.Create(path + "2")
	must(t, err)
	defer zeros.Close()
	must(t, writeZeros(zeros, 3<<20-1))
	for name, size := range map[string]int64{path: 3 << 20, zeros.Name(): 3<<20 - 1} {
		info, err := os.Stat(name)
		must(t, err)
		if blocks := info.Sys().(*syscall.Stat_t).Blocks; info.Size() != size || blocks*512 < size || name == path && info.Mode() != 0o600 {
			t.Errorf("%s: %d bytes in %d blocks, mode %v", name, info.Size(), blocks, info.Mode())
		}
	}
}

// tmpfs refuses at once what is larger than all of it, so nothing fills up.
func TestFullFileSystem(t *testing.T) {
	const tmpfs = 0x01021994
	var stat syscall.Statfs_t
	err := syscall.Statfs("/dev/shm", &stat)
	size := (stat.Blocks + 1) * uint64(stat.Bsize)
	if err != nil || stat.Type != tmpfs || stat.Blocks == 0 || size > math.MaxInt {
		t.Skip("needs a bounded tmpfs at /dev/shm")
	}
	dir, err := os.MkdirTemp("/dev/shm", "evariste-test")
	if err != nil {
		t.Skip(err)
	}
	defer os.RemoveAll(dir)
	_, err = Create(filepath.Join(dir, "f"), int(size), 0, nil)
	is(t, err, syscall.ENOSPC)
	if names, _ := os.ReadDir(dir); len(names) != 0 {
		t.Errorf("left %v", names)
	}
}

func TestTruncationAndReplacement(t *testing.T) {
	testenv.SkipUnderEmulation(t)
	t.Chdir(t.TempDir())
	f, err := Create("f", 1<<20, 0, nil)
	must(t, err)
	defer f.Close()
	path, err := filepath.Abs("f")
	must(t, err)
	t.Chdir("/")

	for _, size := range []int64{1<<20 + 1, 1 << 20, 1<<20 - 1, 1} {
		must(t, os.Truncate(path, size))
		if truncated, err := f.Truncated(); err != nil || truncated != (size < 1<<20) {
			t.Errorf("at %d bytes: got %v, %v", size, truncated, err)
		}
	}
	is(t, f.Access(expect(1<<19, 0)), ErrFault)
	is(t, f.Access(set(1<<19, 0)), ErrFault)
	must(t, f.Access(set(0, 1)))

	for i, step := range []func() error{
		func() error { return nil },
		func() error { return os.Remove(path) },
		func() error { return os.WriteFile(path, []byte("new"), 0o600) },
	} {
		must(t, step())
		if replaced, err := f.Replaced(); err != nil || replaced != (i > 0) {
			t.Errorf("step %d: got %v, %v", i, replaced, err)
		}
	}
}

func TestCloseDuringAccess(t *testing.T) {
	if !revocable {
		t.Skip("Close waits instead")
	}
	f, err := Create(filepath.Join(t.TempDir(), "f"), 1, 0, nil)
	must(t, err)
	is(t, f.Access(func(b []byte) error {
		closed := make(chan error)
		go func() { closed <- f.Close() }()
		must(t, <-closed)
		return expect(0, 0)(b)
	}), ErrClosed)
}

func TestTheLockCrossesPIDNamespaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	child, lines := testenv.ChildWith(t, &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID}, "hold", path)
	if !lines.Scan() {
		t.Fatal("the child failed")
	}
	f := open(t, path, ReadWrite)
	is(t, f.Lock(), ErrLocked)
	must(t, child.Process.Kill())
	_ = child.Wait()
	must(t, f.Lock())
}
