package mmap

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"
)

// createUnnamed makes the file with no name at all until it is ready, so that a
// crash leaves nothing. It fails with errors.ErrUnsupported where that cannot be done.
func (d draft) createUnnamed() (*File, error) {
	dir, _ := filepath.Split(d.path)
	fd, err := unix.Open(dir+".", unix.O_TMPFILE|unix.O_RDWR|unix.O_CLOEXEC, 0o600)
	if err != nil {
		return nil, errors.ErrUnsupported // the other way will name any real cause
	}
	file, self := os.NewFile(uintptr(fd), d.path), "/proc/self/fd/"+strconv.Itoa(fd)
	if _, err := os.Stat(self); err != nil {
		_ = file.Close()
		return nil, errors.ErrUnsupported
	}
	f, err := d.prepare(file)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(f.Lock(), f.Sync()); err != nil {
		return f.keepUnless(err)
	}
	if err := unix.Linkat(unix.AT_FDCWD, self, unix.AT_FDCWD, d.path, unix.AT_SYMLINK_FOLLOW); err != nil {
		return f.keepUnless(&fs.PathError{Op: "create", Path: d.path, Err: err})
	}
	if dir, err := os.Open(dir + "."); err == nil { // not every directory can be synced
		_ = dir.Sync()
		_ = dir.Close()
	}
	return f, nil
}

func reserve(file *os.File, size int64) error {
	err := retrying(func() error { return unix.Fallocate(int(file.Fd()), 0, 0, size) })
	if errors.Is(err, errors.ErrUnsupported) {
		return writeZeros(file, size)
	}
	return err
}
