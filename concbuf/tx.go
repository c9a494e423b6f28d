package concbuf

import (
	"errors"
	"fmt"
	"io"
)

// A Tx is a transaction. It is valid only during its call of [Writer.Update], and
// must not be kept: a later call reuses it. It is not for concurrent use.
type Tx struct {
	w      *Writer // nil once it is over
	failed error   // forces a rollback
}

var errTxOver = fmt.Errorf("concbuf: the transaction is over: %w", ErrClosed)

func (tx *Tx) usable() error {
	if tx.w == nil {
		return errTxOver
	}
	return tx.failed
}

// WriteAt edits the buffer. It writes all of p, or fails and writes nothing.
func (tx *Tx) WriteAt(p []byte, off int64) (int, error) {
	if err := tx.usable(); err != nil {
		return 0, err
	}
	w := tx.w
	if !inRange(len(p), off, w.h.buffer.Size) {
		return 0, rangeError(len(p), off, w.h.buffer.Size)
	}
	tx.failed = w.h.file.Access(func([]byte) error { return w.core.Write(p, int(off)) })
	if tx.failed != nil {
		if !errors.Is(tx.failed, ErrBudget) {
			w.broken = tx.failed
		}
		return 0, tx.failed
	}
	return len(p), nil
}

// ReadAt reads the buffer with the transaction's edits in it. As [io.ReaderAt]
// says, a read past the end returns what there is and [io.EOF].
func (tx *Tx) ReadAt(p []byte, off int64) (int, error) {
	if err := tx.usable(); err != nil {
		return 0, err
	}
	w := tx.w
	if off < 0 {
		return 0, rangeError(len(p), off, w.h.buffer.Size)
	}
	start := int(min(off, int64(w.h.buffer.Size)))
	n := min(len(p), w.h.buffer.Size-start)
	tx.failed = w.h.file.Access(func([]byte) error { return w.core.Read(p[:n], start) })
	if tx.failed == nil {
		tx.failed = w.h.checkLength()
	}
	if tx.failed != nil {
		return 0, tx.failed
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
