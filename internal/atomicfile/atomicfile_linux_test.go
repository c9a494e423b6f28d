package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/internal/testenv"
)

func TestADirectoryThatFailsToSync(t *testing.T) {
	for errno, want := range map[syscall.Errno]error{unix.EIO: unix.EIO, unix.ENOSPC: unix.ENOSPC, unix.EINVAL: nil, unix.ENOTSUP: nil} {
		path := filepath.Join(t.TempDir(), "out")
		spare, err := os.Open(os.DevNull) // leaves a lower descriptor than the file's to the directory
		must(t, err)
		f := start(t, path, "content", false)
		must(t, spare.Close())
		err = testenv.Refusing(t, func() error { return Commit(t.Context(), f) },
			testenv.Refusal{Call: unix.SYS_FSYNC, Errno: errno, ExceptFD: int(f.Fd())})
		if !errors.Is(err, want) {
			t.Errorf("%v: got %v", errno, err)
		}
		f.Discard()
		expect(t, path, "content", 1)
	}
}

func TestAFileThatFailsToSyncGetsNoName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "content", false)
	err := testenv.Refusing(t, func() error { return Commit(t.Context(), f) }, testenv.Refusal{Call: unix.SYS_FSYNC, Errno: unix.EIO})
	if !errors.Is(err, unix.EIO) {
		t.Errorf("got %v", err)
	}
	f.Discard()
	expect(t, path, "", 0)
}

func TestWithoutHardLinks(t *testing.T) {
	noLinks := testenv.Refusal{Call: unix.SYS_LINKAT, Errno: unix.EPERM}
	noFlags := testenv.Refusal{Call: unix.SYS_RENAMEAT2, Errno: unix.EINVAL}
	for _, refusals := range [][]testenv.Refusal{{noLinks}, {noLinks, noFlags}} {
		path := filepath.Join(t.TempDir(), "out")
		first, rival := start(t, path, "first", false), start(t, path, "rival", false)
		err := testenv.Refusing(t, func() error { return Commit(t.Context(), first) }, refusals...)
		if errors.Is(err, noFlags.Errno) {
			t.Skip("this architecture has no other call that renames")
		}
		must(t, err)
		err = testenv.Refusing(t, func() error { return Commit(t.Context(), rival) }, refusals...)
		if !errors.Is(err, fs.ErrExist) {
			t.Errorf("a name that was taken meanwhile gave %v", err)
		}
		rival.Discard()
		expect(t, path, "first", 1)
	}
}
