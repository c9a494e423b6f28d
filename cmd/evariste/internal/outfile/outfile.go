// Package outfile writes the command's outputs. A file appears whole or not at all, and for no
// wider an audience than its sources have. A stream, such as a pipe, is written as it comes.
package outfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/internal/atomicfile"
)

var (
	errNotRegular = errors.New("it is there already, and is not a regular file")
	errStream     = errors.New("a file is needed here, and not a pipe, a device or standard output")
)

// Options say how an output is made. A stream heeds only Replace and Stream.
type Options struct {
	// Replace allows a regular file or a block device to be overwritten.
	Replace bool
	// Sources limit the audience: the output is readable by no one, its owner apart,
	// who cannot read all of these, or the file that it replaces.
	Sources []access.Audience
	// KeepOwner takes the owner of the replaced file, or else of the first source,
	// where that is allowed. The umask then does not narrow the permissions.
	KeepOwner bool
	// Mode holds permission bits to restore exactly, whatever the umask, but never setuid, setgid
	// or sticky. A class that it lets read, and that cannot read all Sources, gets nothing.
	Mode *fs.FileMode
	// ModTime is set at Commit, unless it is zero.
	ModTime time.Time
	// Stream allows "-", /dev/stdout, /dev/fd/N, a FIFO and a device.
	Stream bool
	// MakeFolder makes the file's folder if that alone is missing, as is always done behind a link.
	MakeFolder bool
}

// A File is an output that is being written. Its methods may be called from several goroutines.
type File struct {
	path string // as errors give it

	mu sync.Mutex
	// Exactly one of these is set.
	draft  *draft
	stream *stream
}

// Create starts the output at path, which it follows if it is a link, even to a file that does
// not exist. Without Replace, it and Commit fail with fs.ErrExist if a file would be lost.
// The end of ctx ends any wait on a stream, here or in a later write.
func Create(ctx context.Context, path string, o Options) (*File, error) {
	f := &File{path: path}
	if path == "-" {
		f.path = "standard output"
	}
	if err := f.open(ctx, path, o); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) open(ctx context.Context, path string, o Options) error {
	t, err := resolve(path)
	if err != nil {
		return f.failure("create", err)
	}
	switch {
	case t.isStream() && !o.Stream:
		return f.failure("create", errStream)
	case t.holdsData() && !o.Replace:
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	case t.isStream():
		f.stream, err = openStream(ctx, t)
		return f.failure("open", err)
	case t.info != nil && !t.info.Mode().IsRegular():
		return f.failure("create", errNotRegular)
	}
	f.draft, err = newDraft(t, o)
	if err != nil && t.path != path {
		return fmt.Errorf("%s is a link to %s: %w", path, t.path, err)
	}
	return err
}

// failure gives an error the output's path in place of the temporary one.
func (f *File) failure(op string, err error) error {
	if err == nil {
		return nil
	}
	if stop, ok := errors.AsType[interrupted](err); ok {
		return stop.error
	}
	return &fs.PathError{Op: op, Path: f.path, Err: atomicfile.Cause(err)}
}

// IsStdout reports whether path is "-", or a name of the process's standard output.
func IsStdout(path string) bool {
	t, err := resolve(path)
	if err != nil || !t.isStream() {
		return false
	}
	if t.descriptor == stdout {
		return true
	}
	// Two outputs that go to one device, such as /dev/null, do not spoil each other.
	out, err := os.Stdout.Stat()
	return err == nil && t.info != nil && os.SameFile(t.info, out) && out.Mode()&fs.ModeCharDevice == 0
}

// IsStream reports whether what is written cannot be taken back.
func (f *File) IsStream() bool { return f.stream != nil }

// Write writes b after what Write and Skip have written.
func (f *File) Write(b []byte) (n int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.IsStream() {
		n, err = f.stream.Write(b)
	} else {
		n, err = f.draft.Write(b)
	}
	return n, f.failure("write", err)
}

// WriteAt writes b at an offset, and does not move that of Write. It fails on a stream.
func (f *File) WriteAt(b []byte, off int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.IsStream() {
		return 0, f.failure("write", errStream)
	}
	n, err := f.draft.writeAt(b, off)
	return n, f.failure("write", err)
}

// Skip does as writing n zeros does, but leaves a hole where it can.
func (f *File) Skip(n int64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case n < 0:
		return f.failure("write", fmt.Errorf("%w: a gap of %d bytes", fs.ErrInvalid, n))
	case f.IsStream():
		return f.failure("write", writeZeros(f.stream, n))
	default:
		return f.failure("write", f.draft.skip(n))
	}
}

// DropModTime undoes Options.ModTime.
func (f *File) DropModTime() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.IsStream() {
		f.draft.modTime = time.Time{}
	}
}

// Park closes the descriptor. The next write, or Commit, opens it again. A stream stays open.
func (f *File) Park() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.IsStream() {
		return nil
	}
	return f.failure("write", f.draft.file.Park())
}

// Discard removes the file unless it was committed. It closes a stream.
func (f *File) Discard() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.IsStream() {
		_ = f.stream.close()
	} else {
		f.draft.discard()
	}
}

// Commit flushes all outputs, and only then gives the files their names, unless the context
// has ended by that time. It holds one further descriptor at a time.
func Commit(ctx context.Context, files ...*File) error {
	var drafts []*atomicfile.File
	for _, f := range files {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := f.finish(); err != nil {
			return f.failure("write", err)
		}
		if !f.IsStream() {
			drafts = append(drafts, f.draft.file)
		}
	}
	return atomicfile.Commit(ctx, drafts...)
}

func (f *File) finish() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.IsStream() {
		return f.stream.finish()
	}
	return f.draft.finish()
}
