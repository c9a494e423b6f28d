// Package steady notices a file that changes while it is read.
//
// It goes by the file's size and times, and reads the file a second time only where
// those cannot be trusted.
package steady

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"
)

// ErrChanged says that what was read may be a mix of several states of the file.
var ErrChanged = errors.New("the file changed while it was read")

// Two writes within one step of a file's clock leave the same time.
const (
	// fineStep covers a system's tick (10 ms on Linux, 16 on Windows) and exFAT's unit of 10 ms.
	fineStep = 30 * time.Millisecond
	// coarseStep covers the file systems that count whole seconds, or two at a time as FAT does.
	coarseStep = 2*time.Second + fineStep
)

// A Watcher knows how a file was before it was read.
type Watcher struct {
	file     *os.File // nil if it is not a regular one
	start    int64    // the offset of the first read
	before   state
	doubtful bool // a change may leave the size and the times as they were
	writers  writers
}

// A state is what the system says of a file.
type state struct {
	size     int64
	modified time.Time
	changed  time.Time // the ctime, which no program can set; modified where there is none
	noBlocks bool      // it takes no room on a disk
}

// Watch is called before the first read of f, at whatever offset. Only a regular file is checked.
func Watch(f *os.File) (*Watcher, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return &Watcher{}, nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return &Watcher{}, nil //nolint:nilerr // a pipe in all but its mode, as some files of /sys are
	}
	w := &Watcher{file: f, start: start, before: stateOf(info)}
	if err := w.outwaitClock(); err != nil {
		return nil, err
	}
	w.writers = watchWriters(f)
	return w, nil
}

// outwaitClock sees to it that a later write leaves a later time, or else marks the file as doubtful.
func (w *Watcher) outwaitClock() error {
	age := min(time.Since(w.before.modified), time.Since(w.before.changed))
	if w.before.isCoarse() {
		w.doubtful = age < coarseStep
		return nil
	}
	if age >= fineStep {
		return nil
	}
	time.Sleep(fineStep - max(age, 0)) // a file server's clock may be ahead
	now, err := w.state()
	if err != nil {
		return err
	}
	w.doubtful = !now.changed.Equal(w.before.changed)
	w.before = now
	return nil
}

// isCoarse reports whether the times look like whole seconds. A program may have set the mtime
// to one, so the ctime must agree. FAT may give the time of creation for that, in units of 10 ms.
func (s state) isCoarse() bool {
	return s.modified.Nanosecond() == 0 && s.changed.Nanosecond()%int(10*time.Millisecond) == 0
}

func (w *Watcher) state() (state, error) {
	info, err := w.file.Stat()
	if err != nil {
		return state{}, err
	}
	return stateOf(info), nil
}

// Check is called once the file has been read to its end, with the length and the SHA-256 of
// what was read. It fails with ErrChanged if the file has changed. It leaves the offset alone.
func (w *Watcher) Check(ctx context.Context, length int64, digest [sha256.Size]byte) error {
	return w.check(ctx, length, func() [sha256.Size]byte { return digest })
}

// CheckContent is Check for a caller that holds what was read. It hashes that only if it must.
func (w *Watcher) CheckContent(ctx context.Context, content []byte) error {
	return w.check(ctx, int64(len(content)), func() [sha256.Size]byte { return sha256.Sum256(content) })
}

func (w *Watcher) check(ctx context.Context, length int64, digest func() [sha256.Size]byte) error {
	if w.file == nil {
		return nil
	}
	// Writers are looked for first: one that leaves in between has by then left its time.
	w.doubtful = w.writers.finish() || w.doubtful
	now, err := w.unchangedState()
	if err != nil {
		return err
	}
	wholeLength := length == max(now.size-w.start, 0)
	if !wholeLength && now.noBlocks {
		return nil // a file of /proc or /sys, which is made up anew for each read
	}
	if wholeLength && !w.doubtful && now.changed.Equal(w.before.changed) {
		return nil
	}
	if err := w.reread(ctx, length, digest()); err != nil {
		return err
	}
	_, err = w.unchangedState()
	return err
}

// unchangedState returns the file's state, or ErrChanged if its size or its mtime is new.
func (w *Watcher) unchangedState() (state, error) {
	now, err := w.state()
	if err == nil && (now.size != w.before.size || !now.modified.Equal(w.before.modified)) {
		err = w.errChanged()
	}
	return now, err
}

func (w *Watcher) reread(ctx context.Context, length int64, digest [sha256.Size]byte) error {
	content := io.NewSectionReader(w.file, w.start, length+1) // one more, to see that it ends there
	hash := sha256.New()
	buffer := make([]byte, 256<<10)
	for ctx.Err() == nil {
		n, err := content.Read(buffer)
		hash.Write(buffer[:n])
		switch {
		case err == nil:
		case !errors.Is(err, io.EOF):
			return err
		case bytes.Equal(hash.Sum(nil), digest[:]):
			return nil
		default:
			return w.errChanged()
		}
	}
	return context.Cause(ctx)
}

func (w *Watcher) errChanged() error {
	return &fs.PathError{Op: "read", Path: w.file.Name(), Err: ErrChanged}
}
