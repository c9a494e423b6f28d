package concbuf

import (
	"errors"
	"fmt"
)

var errLent = fmt.Errorf("%w: the buffer is lent to a device; stop the device, and call Reclaim", ErrLocked)

// Lend closes the Writer, and leaves the buffer to a device that writes it directly, such as
// the FPGA core. Until [Reclaim], [OpenWriter] fails with [ErrLocked], in this process and in
// any other. The mark is in the file, which Lend syncs, so it outlasts a restart. Readers go
// on as before.
//
// If the mark cannot be stored and synced, the buffer is not lent and the Writer stays open.
func (w *Writer) Lend() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.usable(); err != nil {
		return err
	}
	if err := w.markLent(true); err != nil {
		return err
	}
	if err := w.h.file.Sync(); err != nil {
		return errors.Join(err, w.markLent(false))
	}
	return w.close()
}

func (w *Writer) markLent(lent bool) error {
	return w.h.file.Access(func([]byte) error {
		if _, err := w.h.buffer.LoadState(); err != nil {
			return err
		}
		w.h.buffer.MarkLent(lent)
		return nil
	})
}

// Reclaim takes back a buffer that was lent with [Writer.Lend]. Stop the device first: its
// commit in progress is completed, or its open transaction undone. If Reclaim fails or is cut
// short, the buffer stays lent. On a buffer that is not lent, it is [OpenWriter].
func Reclaim(path string) (*Writer, error) { return openWriter(path, true) }
