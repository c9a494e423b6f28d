package concbuf

import (
	"context"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// A Reader takes snapshots of a buffer. It is safe for concurrent use, Close included.
type Reader struct{ h handle }

// OpenReader maps a buffer read-only. It needs no writer, and no permission to write.
func OpenReader(path string) (*Reader, error) {
	file, err := mmap.Open(path, mmap.ReadOnly)
	if err != nil {
		return nil, err
	}
	h, err := attach(file, path)
	if err != nil {
		return nil, err
	}
	return &Reader{h}, nil
}

// Config returns the buffer's configuration, with its defaults filled in and no Mode.
func (r *Reader) Config() Config { return r.h.copyOfConfig() }

// Snapshot fills dst with the bytes at off, as of one version that was the latest
// at some moment of the call, and returns that version. With an empty dst it
// returns just the version. It does not allocate.
//
// It never waits for the writer, but it starts over on what the writer changes
// under it, and fails with [ErrBusy] if that goes on for two seconds and 48 tries. After an
// error, dst holds nothing of use.
//
// On XFS it ends with a system call, to rule out a truncation, and so a small read
// is over a hundred times slower. A buffer in /dev/shm does not pay that.
func (r *Reader) Snapshot(dst []byte, off int64) (version uint64, err error) {
	b := r.h.buffer
	if b == nil {
		return 0, errNoReader
	}
	if !inRange(len(dst), off, b.Size) {
		return 0, rangeError(len(dst), off, b.Size)
	}
	if r.h.unguarded {
		if version, ok := r.glance(dst, int(off)); ok {
			return version, r.h.checkLength()
		}
	}
	err = r.h.file.Access(func([]byte) (err error) {
		version, err = b.Snapshot(dst, int(off))
		return err
	})
	if err != nil {
		return version, err
	}
	return version, r.h.checkLength()
}

// glance does without Access, which costs as much as a small read. It treats any
// panic as a miss, and leaves the next try to meet it again and explain it.
func (r *Reader) glance(dst []byte, off int) (version uint64, ok bool) {
	before := debug.SetPanicOnFault(true)
	defer func() {
		debug.SetPanicOnFault(before)
		if !ok {
			_ = recover()
		}
	}()
	version, ok = r.h.buffer.Glance(dst, off)
	runtime.KeepAlive(r)
	return version, ok
}

const (
	minPoll, maxPoll = 50 * time.Microsecond, 10 * time.Millisecond
	// maxSleep covers a writer that died between a commit and its wake-up.
	maxSleep = 100 * time.Millisecond
)

// Wait returns the latest version as soon as that is greater than after. It fails
// when the context ends or the Reader is closed.
//
// It sleeps meanwhile. Without [Config.Wake], or outside Linux, it looks at
// intervals that grow to 10 ms. With it, noticing a Close or the context's end can take 100 ms.
func (r *Reader) Wait(ctx context.Context, after uint64) (version uint64, err error) {
	if r.h.file == nil {
		return 0, errNoReader
	}
	woken := r.h.config.Wake && haveFutex // by each commit
	stop := func() bool { return false }
	defer func() { stop() }()
	for pause := minPoll; ; pause = min(2*pause, maxPoll) {
		var state uint64
		err := r.h.file.Access(func([]byte) (err error) {
			state, err = r.h.buffer.LoadState()
			return err
		})
		switch {
		case err != nil:
			return 0, err
		case codedbuf.Version(state) > after:
			return codedbuf.Version(state), nil
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case woken:
			if pause == minPoll {
				stop = context.AfterFunc(ctx, r.h.futex.wake) // others will look, and sleep again
			}
			if r.h.futex.wait(uint32(state), maxSleep) {
				continue
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

// Editing reports whether a transaction has edits that are not yet settled. With
// no writer alive, it means that one died in the middle. Snapshots work either way.
func (r *Reader) Editing() (editing bool, err error) {
	if r.h.file == nil {
		return false, errNoReader
	}
	err = r.h.file.Access(func([]byte) error {
		editing = r.h.buffer.Editing()
		return nil
	})
	return editing, err
}

// Replaced reports whether the file has been deleted, or another put in its place.
// The Reader goes on reading the old one; to follow the path, open it again.
func (r *Reader) Replaced() (bool, error) {
	if r.h.file == nil {
		return false, errNoReader
	}
	return r.h.file.Replaced()
}

// Close unmaps the buffer. Calls in progress, and later ones, fail with [ErrClosed].
func (r *Reader) Close() error {
	if r.h.file == nil {
		return errNoReader
	}
	return r.h.file.Close()
}
