package mmap

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/internal/atomicfile"
)

// Create makes a file of size zero bytes, and returns it mapped for writing and
// locked. It fails with [fs.ErrExist] if the path exists.
//
// The space is reserved now, so a full file system is an error here and not a
// fault later, unless it copies on write. If fill is not nil, it sets the first
// content. The file gets its name only after that, so that a crash leaves no
// half-made one. If the name then cannot be synced, that is an error, and the file stays.
//
// A perm of 0 makes the file private to its owner. Any other is applied exactly,
// whatever the umask. On Windows, access is inherited from the directory instead.
func Create(path string, size int, perm fs.FileMode, fill func(data []byte) error) (*File, error) {
	if size <= 0 {
		return nil, fmt.Errorf("%w: %s would have %d bytes", ErrEmpty, path, size)
	}
	if _, err := os.Lstat(path); err == nil {
		return nil, &fs.PathError{Op: "create", Path: path, Err: fs.ErrExist}
	}
	if perm == 0 {
		perm = 0o600
	}
	d := draft{path, size, perm, fill}
	f, err := d.createUnnamed()
	if errors.Is(err, errNoUnnamed) {
		return d.createByRenaming()
	}
	return f, err
}

var errNoUnnamed = errors.New("mmap: no file can be made without a name here")

// A draft is a file that is yet to be made.
type draft struct {
	path string
	size int
	perm fs.FileMode
	fill func([]byte) error
}

// prepare gives a new file its space and its content. It closes the file if it fails.
func (d draft) prepare(file *os.File) (*File, error) {
	var f *File
	err := errors.Join(file.Chmod(d.perm), reserve(file, int64(d.size)))
	if err != nil {
		err = fmt.Errorf("mmap: making %s with %d bytes: %w", d.path, d.size, err)
	} else {
		f, err = mapWhole(file, d.path, true)
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	if d.fill != nil {
		err = f.Access(d.fill)
	}
	return f.keepUnless(err)
}

// keepUnless closes f after an error.
func (f *File) keepUnless(err error) (*File, error) {
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

// createByRenaming works under a temporary name, which a crash leaves behind. The
// file is closed while it is renamed, as Windows requires, so another process can
// take the lock first.
func (d draft) createByRenaming() (*File, error) {
	temporary, err := atomicfile.Create(d.path, 0o600, false)
	if err != nil {
		return nil, err
	}
	defer temporary.Discard()
	file, err := os.OpenFile(temporary.Name(), os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	private := d // until it has been opened again, which its mode may not allow
	private.perm = 0o600
	f, err := private.prepare(file)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return nil, err
	}
	if err := atomicfile.Commit(context.Background(), temporary); err != nil {
		return nil, err
	}
	f, err = Open(d.path, ReadWrite)
	if err != nil {
		return nil, err
	}
	return f.keepUnless(errors.Join(f.Lock(), f.file.Chmod(d.perm)))
}

// writeZeros reserves space in the one way that every system has.
func writeZeros(file *os.File, size int64) error {
	zeros := make([]byte, min(size, 1<<20))
	for at := int64(0); at < size; at += int64(len(zeros)) {
		if _, err := file.WriteAt(zeros[:min(int64(len(zeros)), size-at)], at); err != nil {
			return err
		}
	}
	return nil
}

// absolute keeps a path's meaning through a change of directory. Where ".." may
// follow a link, it must not be cleaned away.
func absolute(path string) (string, error) {
	if filepath.Separator != '/' {
		return filepath.Abs(path)
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	dir, err := os.Getwd()
	return dir + "/" + path, err
}
