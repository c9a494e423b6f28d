package mmap

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/internal/atomicfile"
)

// createUnnamed makes the file with no name at all until it is ready, so that a
// crash leaves nothing. It fails with errNoUnnamed where that cannot be begun.
func (d draft) createUnnamed() (*File, error) {
	dir, _ := filepath.Split(d.path)
	fd, err := unix.Open(dir+".", unix.O_TMPFILE|unix.O_RDWR|unix.O_CLOEXEC, 0o600)
	if err != nil {
		return nil, errNoUnnamed // the other way will name any real cause
	}
	file, self := os.NewFile(uintptr(fd), d.path), "/proc/self/fd/"+strconv.Itoa(fd)
	if _, err := os.Stat(self); err != nil {
		_ = file.Close()
		return nil, errNoUnnamed
	}
	f, err := d.prepare(file)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(f.Lock(), f.Sync()); err != nil {
		return f.keepUnless(err)
	}
	err = unix.Linkat(unix.AT_FDCWD, self, unix.AT_FDCWD, d.path, unix.AT_SYMLINK_FOLLOW)
	if errors.Is(err, fs.ErrExist) {
		return f.keepUnless(&fs.PathError{Op: "create", Path: d.path, Err: err})
	}
	if err != nil {
		return d.copyByRenaming(f)
	}
	if err := atomicfile.SyncDir(dir + "."); err != nil {
		return f.keepUnless(fmt.Errorf("mmap: %s has its name, but a crash may lose it: %w", d.path, err))
	}
	return f, nil
}

// copyByRenaming makes the file from an unnamed one that could not be linked, as under
// some sandboxes, and closes that. It copies, since fill may work only once.
func (d draft) copyByRenaming(unnamed *File) (*File, error) {
	defer unnamed.Close()
	d.fill = func(data []byte) error {
		_, err := unnamed.file.ReadAt(data, 0)
		return err
	}
	return d.createByRenaming()
}

func reserve(file *os.File, size int64) error {
	err := retrying(func() error { return unix.Fallocate(int(file.Fd()), 0, 0, size) })
	if errors.Is(err, errors.ErrUnsupported) {
		return writeZeros(file, size)
	}
	return err
}
