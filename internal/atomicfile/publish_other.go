//go:build !windows

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// renameNew gives a file a name that must be free.
func renameNew(from, to string) error {
	// A link fails if the name is taken, which a rename does not.
	if os.Link(from, to) == nil {
		return os.Remove(from)
	}
	// The file system may have no hard links.
	if err := renameExclusive(from, to); !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if _, err := os.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return os.Rename(from, to)
}

// SyncDir returns when a directory's entries are on the disk. It is no error that the
// file system cannot sync directories, or that the user may write to this one but not read it.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	if err != nil {
		return err
	}
	defer dir.Close()
	err = dir.Sync()
	// Systems differ in how they say "not for a directory".
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EBADF) {
		return nil
	}
	return err
}
