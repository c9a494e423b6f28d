package concbuf

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// A Writer is the one writer of a buffer, until it is closed or its process ends. It is
// safe for concurrent use: calls take turns.
//
// To let a device write the buffer, use [Writer.Lend]. If one writes beside an open Writer
// instead, the Writer goes on from the device's last commit, and Update and Scrub fail with
// [ErrLocked] while the device has edits open.
type Writer struct {
	h handle

	mu   sync.Mutex     // guards what follows
	core *codedbuf.Host // nil in a zero Writer; to be used only within file.Access
	tx   Tx             // the open transaction, if its w is not nil
	// broken is set when the file's state is no longer known. The next writer recovers.
	broken error
}

// openWriters has each open *Writer as a key. A Writer that was collected would lose its
// lock, and one may be kept only for that.
var openWriters sync.Map

// Create makes a buffer of zeros at version 0, with all its space reserved. It
// fails with [io/fs.ErrExist] if path exists. The file appears whole or not at all.
func Create(path string, cfg Config) (*Writer, error) {
	layout, err := cfg.resolve()
	if err != nil {
		return nil, err
	}
	file, err := mmap.Create(path, layout.Total, cfg.Mode, func(data []byte) error { return format(data, cfg, layout) })
	if err != nil {
		return nil, err
	}
	return newWriter(file, path, false)
}

// OpenWriter takes over a buffer, or fails with [ErrLocked] while it has a writer or is lent.
// If the last writer died, its commit is completed or its transaction undone.
func OpenWriter(path string) (*Writer, error) { return openWriter(path, false) }

func openWriter(path string, reclaim bool) (*Writer, error) {
	file, err := mmap.Open(path, mmap.ReadWrite)
	if err != nil {
		return nil, err
	}
	if err := file.Lock(); err != nil {
		_ = file.Close()
		return nil, err
	}
	return newWriter(file, path, reclaim)
}

// newWriter recovers a file whose lock it is given. It closes the file if it fails.
func newWriter(file *mmap.File, path string, reclaim bool) (*Writer, error) {
	h, err := attach(file, path)
	if err != nil {
		return nil, err
	}
	w := &Writer{h: h}
	err = file.Access(func([]byte) (err error) {
		lent := h.buffer.IsLent()
		if lent && !reclaim {
			return errLent
		}
		w.core, err = codedbuf.NewHost(h.buffer)
		if lent && err == nil {
			h.buffer.MarkLent(false)
		}
		return err
	})
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	openWriters.Store(w, nil)
	return w, nil
}

// usable returns the reason why the Writer can do no more, if there is one.
func (w *Writer) usable() error {
	if w.core == nil {
		return errNoWriter
	}
	return w.broken
}

// Config returns the buffer's configuration, with its defaults filled in and no Mode.
func (w *Writer) Config() Config { return w.h.copyOfConfig() }

// Version returns the version of the last commit.
func (w *Writer) Version() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.core == nil {
		return 0
	}
	// A file that is closed or truncated has no later version than the one last seen.
	_ = w.h.file.Access(func([]byte) error { return w.core.LoadVersion() })
	return w.core.Version()
}

// Update runs fn as one transaction, and commits it as the next version, even if
// it changed nothing. It rolls back if fn returns an error or panics, or if an edit
// met [ErrBudget]. fn must not call the Writer's methods.
//
// Once the Writer has seen a transaction as large, Update does not allocate.
func (w *Writer) Update(fn func(tx *Tx) error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	defer w.rollBack()
	if err := w.usable(); err != nil {
		return err
	}
	w.tx = Tx{w: w}
	if err := fn(&w.tx); err != nil || w.tx.failed != nil {
		return cmp.Or(err, w.tx.failed)
	}
	w.tx.w = nil
	err := w.h.file.Access(func([]byte) error { return w.core.Commit() })
	if breaks(err) {
		w.broken = err
	}
	if w.h.config.Wake {
		w.h.futex.wake()
	}
	return err
}

// breaks reports whether an error leaves the file's state unknown. Meeting a device does not.
func breaks(err error) bool { return err != nil && !errors.Is(err, ErrLocked) }

// rollBack undoes a transaction that is still open.
func (w *Writer) rollBack() {
	if w.tx.w != nil {
		w.tx.w = nil
		if !breaks(w.broken) {
			w.broken = w.h.file.Access(func([]byte) error { w.core.Abort(); return nil })
		}
	}
}

// Scrub finds flipped bits in the value and its redundancy, repairs them, and
// returns the number of bytes that it changed. Readers may go on meanwhile, and the
// version stays. If some damage is beyond repair, it repairs the rest and fails
// with [ErrCorrupt].
//
// Repetition repairs a bit that is wrong in one copy. ECC repairs up to MaxEdits/2
// bytes at one offset in the blocks of a codeword. A transaction that runs before
// Scrub does spreads no such flip: under ECC it mends those in the blocks that it edits.
func (w *Writer) Scrub() (repaired int, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.usable(); err != nil {
		return 0, err
	}
	err = w.h.file.Access(func([]byte) (err error) {
		repaired, err = w.core.Scrub()
		return err
	})
	return repaired, err
}

// Sync returns when the last commit is on the disk. It survives a power loss from
// then until the next transaction begins.
func (w *Writer) Sync() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.usable(); err != nil {
		return err
	}
	return w.h.file.Sync()
}

// Replaced reports whether the file has been deleted, or another put in its place.
// Commits then reach only the readers that have the old one open.
func (w *Writer) Replaced() (bool, error) {
	if w.h.file == nil {
		return false, errNoWriter
	}
	return w.h.file.Replaced()
}

// Close waits for a transaction in progress, and gives up the buffer. It does not sync.
func (w *Writer) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.h.file == nil {
		return errNoWriter
	}
	return w.close()
}

func (w *Writer) close() error {
	openWriters.Delete(w)
	w.broken = fmt.Errorf("concbuf: the writer: %w", ErrClosed)
	return w.h.file.Close()
}
