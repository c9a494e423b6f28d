// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A File is written under a temporary name beside its own.
type File struct {
	*os.File
	path    string
	replace bool
}

// Create starts the file at path. Unless replace is set, it and Commit fail with
// fs.ErrExist if path exists. Only a regular file is ever replaced, a
// symbolic link is followed to it, and the new file is no more public than the old.
func Create(path string, perm fs.FileMode, replace bool) (*File, error) {
	if _, err := os.Lstat(path); err == nil {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is there already, and is not a regular file", path)
		}
		if !replace {
			return nil, exists(path)
		}
		perm &= info.Mode() | 0o700
		path, err = filepath.EvalSymlinks(path)
		if err != nil {
			return nil, err
		}
	}
	dir, _ := filepath.Split(path) // not cleaned, since ".." may follow a link
	temporary := dir + ".evariste-" + rand.Text()[:10] + ".tmp"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, fmt.Errorf("create %s: %w", path, errors.Unwrap(err))
	}
	return &File{f, path, replace}, nil
}

func exists(path string) error { return fmt.Errorf("%s: %w", path, fs.ErrExist) }

// Discard removes the file unless it was committed.
func (f *File) Discard() {
	_ = f.Close()
	_ = os.Remove(f.Name())
}

// Commit flushes all files to disk, and only then gives them their names, unless
// the context has ended by that time. If the names cannot be flushed in turn, it
// fails and leaves the files in place.
func Commit(ctx context.Context, files ...*File) error {
	paths := map[string]bool{}
	for _, f := range files {
		if paths[f.path] {
			return fmt.Errorf("two outputs lead to %s", f.path)
		}
		paths[f.path] = true
		if err := errors.Join(f.Sync(), f.Close()); err != nil {
			return fmt.Errorf("write %s: %w", f.path, err)
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	dirs := map[string]bool{}
	for _, f := range files {
		if err := f.publish(); err != nil {
			return err
		}
		dir, _ := filepath.Split(f.path)
		dirs[dir+"."] = true
	}
	for path := range dirs {
		if err := SyncDir(path); err != nil {
			return fmt.Errorf("the output has its name, but a crash may lose it: %w", err)
		}
	}
	return nil
}

func (f *File) publish() error {
	if f.replace {
		return os.Rename(f.Name(), f.path)
	}
	err := renameNew(f.Name(), f.path)
	if errors.Is(err, fs.ErrExist) {
		return exists(f.path)
	}
	return err
}
