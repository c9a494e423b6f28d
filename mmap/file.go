package mmap

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/evariste/evariste/internal/maperr"
	"github.com/evariste/evariste/internal/overlap"
)

// Errors are wrapped with the path; test for them with [errors.Is].
var (
	// ErrLocked means that another File, in this process or another, holds the lock.
	ErrLocked = maperr.ErrLocked
	// ErrEmpty means that a file has no bytes to map.
	ErrEmpty = errors.New("mmap: the file is empty")
	// ErrFault means that a part of the mapping could not be reached: the file was
	// truncated, its disk is full or failing, or a read-only mapping was written.
	ErrFault = maperr.ErrFault
	// ErrClosed means that the File is closed, or was never opened. It is [fs.ErrClosed].
	ErrClosed = fs.ErrClosed
)

var errNotOpened = fmt.Errorf("mmap: the File did not come from Open or Create: %w", ErrClosed)

// A Protection says whether a mapping can be written.
type Protection int

// The protections that [Open] takes.
const (
	ReadOnly Protection = iota
	ReadWrite
)

// A File is a whole file, mapped. It is safe for concurrent use.
type File struct {
	data   []byte
	closed atomic.Bool
	// quarantined means that the addresses stay reserved until the File is collected.
	// Otherwise each Access holds accesses for reading, to keep them from being freed.
	quarantined bool
	accesses    sync.RWMutex
	cleanup     runtime.Cleanup
	// users is held for reading by every other call that needs the file open.
	users sync.RWMutex

	file     *os.File
	path     string
	writable bool
	locked   atomic.Bool
}

// Open maps an existing regular file.
func Open(path string, protection Protection) (*File, error) {
	// Opening a pipe would block, so look first.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("mmap: %s is not a regular file", path)
	}
	flag := os.O_RDONLY
	if protection == ReadWrite {
		flag = os.O_RDWR
	}
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, err
	}
	f, err := mapWhole(file, path, protection == ReadWrite)
	if err != nil {
		_ = file.Close()
	}
	return f, err
}

func mapWhole(file *os.File, path string, writable bool) (*File, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.Size() == 0:
		return nil, fmt.Errorf("%w: %s", ErrEmpty, path)
	case info.Size() > math.MaxInt:
		return nil, fmt.Errorf("mmap: %s has %d bytes, too many for this platform", path, info.Size())
	}
	f := &File{file: file, writable: writable}
	f.path, err = absolute(path)
	if err != nil {
		return nil, err
	}
	f.data, err = mapFile(file, int(info.Size()), writable)
	if err != nil {
		return nil, &fs.PathError{Op: "mmap", Path: path, Err: err}
	}
	f.planRelease()
	return f, nil
}

// Len returns the number of bytes mapped.
func (f *File) Len() int { return len(f.data) }

// Access calls fn with the mapped bytes, which are the same slice every time, and
// returns its error. If fn faults in them, it is abandoned, and the error is
// [ErrFault] or [ErrClosed]. The bytes may be touched only during a call, and by
// the goroutine that made it; fn must not call the File's methods.
//
// Truncation within the last page causes no fault: the lost bytes read as zeros.
// [File.Truncated] can tell afterwards.
func (f *File) Access(fn func(data []byte) error) (err error) {
	if !f.quarantined {
		if f.file == nil {
			return errNotOpened
		}
		if !f.accesses.TryRLock() { // only closing locks it for writing
			return f.closedError()
		}
		defer f.accesses.RUnlock()
	}
	if f.closed.Load() {
		return f.closedError()
	}
	before, returned := debug.SetPanicOnFault(true), false
	defer func() {
		debug.SetPanicOnFault(before)
		if !returned {
			if cause := recover(); cause != nil {
				err = f.explain(cause)
			}
		}
	}()
	err = fn(f.data)
	returned = true
	runtime.KeepAlive(f)
	return err
}

// explain turns a fault in the mapping into an error, and passes any other panic on.
func (f *File) explain(cause any) error {
	// Some emulators give a fault no address, so after Close that is not asked for.
	if _, ok := cause.(runtime.Error); ok && f.closed.Load() {
		return f.closedError()
	}
	if fault, ok := cause.(interface{ Addr() uintptr }); ok {
		if at := fault.Addr() - overlap.Address(f.data); at < uintptr(len(f.data)) {
			return fmt.Errorf("%w (%s, at byte %d)", ErrFault, f.path, at)
		}
	}
	panic(cause)
}

func (f *File) closedError() error { return fmt.Errorf("mmap: %s: %w", f.path, ErrClosed) }

// whileOpen runs a call that needs the file to stay open.
func (f *File) whileOpen(call func() error) error {
	if f.file == nil {
		return errNotOpened
	}
	f.users.RLock()
	defer f.users.RUnlock()
	if f.closed.Load() {
		return f.closedError()
	}
	return call()
}

// Lock takes the file's exclusive lock, or fails at once with [ErrLocked]. Close
// releases it, and so does the kernel when the process dies. It keeps out only
// others who call Lock.
func (f *File) Lock() error {
	return f.whileOpen(func() error {
		if f.locked.Load() {
			return nil
		}
		taken, err := tryLock(f.file)
		if err != nil {
			return &fs.PathError{Op: "lock", Path: f.path, Err: err}
		}
		if !taken {
			return fmt.Errorf("%w: %s", ErrLocked, f.path)
		}
		f.locked.Store(true)
		return nil
	})
}

// Sync returns when all that was written to the mapping is on the disk.
func (f *File) Sync() error {
	return f.whileOpen(func() error {
		if !f.writable {
			return nil
		}
		if err := flush(f.data); err != nil {
			return &fs.PathError{Op: "sync", Path: f.path, Err: err}
		}
		return f.file.Sync()
	})
}

// Replaced reports whether the path now leads to another file, or to none. The
// mapping stays with the file that was opened.
func (f *File) Replaced() (replaced bool, err error) {
	err = f.whileOpen(func() error {
		mine, err := f.file.Stat()
		if err != nil {
			return err
		}
		named, err := os.Stat(f.path)
		if errors.Is(err, fs.ErrNotExist) {
			replaced = true
			return nil
		}
		replaced = err == nil && !os.SameFile(mine, named)
		return err
	})
	return replaced, err
}

// Truncated reports whether the file has become shorter than the mapping. It asks the
// system for the last byte, and so on XFS it waits for a truncation that has begun.
func (f *File) Truncated() (truncated bool, err error) {
	err = f.whileOpen(func() error {
		var last [1]byte
		_, err := f.file.ReadAt(last[:], int64(len(f.data)-1))
		truncated = errors.Is(err, io.EOF)
		if truncated {
			return nil
		}
		return err
	})
	return truncated, err
}

// Close releases the mapping, the lock and the file. It does not sync.
func (f *File) Close() error {
	if f.file == nil {
		return errNotOpened
	}
	f.users.Lock()
	defer f.users.Unlock()
	if f.closed.Swap(true) {
		return f.closedError()
	}
	// The mapping goes first, so that nothing is written after the lock has gone.
	err := f.release()
	if f.locked.Load() {
		unlock(f.file)
	}
	return errors.Join(err, f.file.Close())
}
