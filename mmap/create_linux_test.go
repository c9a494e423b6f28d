package mmap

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

func TestCreateWhereLinkingIsRefused(t *testing.T) {
	for _, errno := range []syscall.Errno{unix.EPERM, unix.EACCES, unix.EXDEV, unix.ENOENT, unix.ENOSYS} {
		dir, fills := t.TempDir(), 0
		path := filepath.Join(dir, "f")
		var f *File
		must(t, testenv.Refusing(t, func() (err error) {
			f, err = Create(path, 100_000, 0o640, func(data []byte) error {
				fills++
				return set(99_999, 7)(data)
			})
			return err
		}, testenv.Refusal{Call: unix.SYS_LINKAT, Errno: errno}))

		other := open(t, path, ReadWrite)
		is(t, other.Lock(), ErrLocked)
		must(t, errors.Join(f.Access(set(0, 1)), other.Access(expect(0, 1)), other.Access(expect(99_999, 7)), f.Close()))
		info, err := os.Stat(path)
		must(t, err)
		if names, _ := os.ReadDir(dir); len(names) != 1 || fills != 1 || info.Mode() != 0o640 {
			t.Errorf("%v: the directory has %v; %d fills; mode %v", errno, names, fills, info.Mode())
		}
	}
}

func TestCreateFailsIfItCannotSync(t *testing.T) {
	for _, onlyTheDirectory := range []bool{false, true} {
		path := filepath.Join(t.TempDir(), "f")
		refusal := testenv.Refusal{Call: unix.SYS_FSYNC, Errno: unix.EIO}
		if onlyTheDirectory {
			next, err := os.Open(os.DevNull) // has the descriptor that the new file will get
			must(t, err)
			refusal.ExceptFD = int(next.Fd())
			must(t, next.Close())
		}
		is(t, testenv.Refusing(t, func() error {
			_, err := Create(path, 1, 0, nil)
			return err
		}, refusal), unix.EIO)
		if onlyTheDirectory {
			must(t, open(t, path, ReadWrite).Lock())
		} else {
			_, err := os.Lstat(path)
			is(t, err, fs.ErrNotExist)
		}
	}
}
