// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A File is written under a temporary name beside its own.
type File struct {
	*os.File
	path    string
	replace bool
	parked  fs.FileInfo // the file as Park left it, or nil if it is not parked
	flushed bool        // it is on the disk and closed, and waits only for its name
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
	temporary := dir + temporaryPrefix + rand.Text()[:10] + temporarySuffix
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, fmt.Errorf("create %s: %w", path, Cause(err))
	}
	return &File{File: f, path: path, replace: replace}, nil
}

// Cause returns an error of package os without the path in it, which may be a temporary one.
func Cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

const temporaryPrefix, temporarySuffix = ".evariste-", ".tmp"

// IsTemporary reports whether a name is of the kind that a File has before it is committed.
func IsTemporary(name string) bool {
	return strings.HasPrefix(name, temporaryPrefix) && strings.HasSuffix(name, temporarySuffix)
}

func exists(path string) error { return fmt.Errorf("%s: %w", path, fs.ErrExist) }

// Discard removes the file unless it was committed.
func (f *File) Discard() {
	_ = f.Close()
	_ = os.Remove(f.Name())
	f.parked = nil
}

// Flush puts the file on the disk and closes it. Commit does so for those that still need it.
func (f *File) Flush() error {
	if f.flushed {
		return nil
	}
	if err := f.Unpark(); err != nil {
		return err
	}
	syncErr := f.Sync()
	closeErr := f.Close()
	err := cmp.Or(syncErr, closeErr)
	f.flushed = err == nil
	return err
}

// Commit flushes all files to disk, and only then gives them their names, unless
// the context has ended by that time. If the names cannot be flushed in turn, it
// fails and leaves the files in place.
func Commit(ctx context.Context, files ...*File) error {
	if err := checkDistinct(files); err != nil {
		return err
	}
	for _, f := range files {
		if err := f.Flush(); err != nil {
			return fmt.Errorf("write %s: %w", f.path, Cause(err))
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

// checkDistinct fails if two files are to have one name, however it is spelled.
func checkDistinct(files []*File) error {
	dirsByName := map[string][]fs.FileInfo{}
	for _, f := range files {
		dir, name := filepath.Split(f.path)
		info, err := os.Stat(dir + ".")
		if err != nil {
			return fmt.Errorf("write %s: %w", f.path, Cause(err))
		}
		if slices.ContainsFunc(dirsByName[name], func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
			return fmt.Errorf("two outputs lead to %s", f.path)
		}
		dirsByName[name] = append(dirsByName[name], info)
	}
	return nil
}

func (f *File) publish() error {
	rename := renameNew
	if f.replace {
		rename = os.Rename
	}
	err := rename(f.Name(), f.path)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist) && !f.replace:
		return exists(f.path)
	default:
		return fmt.Errorf("create %s: %w", f.path, Cause(err))
	}
}
