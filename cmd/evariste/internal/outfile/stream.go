package outfile

import (
	"cmp"
	"context"
	"io/fs"
	"os"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
)

// chunkSize is the most that is copied, or zeroed, for one write.
const chunkSize = 1 << 20

// interrupted marks the cause with which a context ended a wait.
type interrupted struct{ error }

// A stream is an output that is written in place, and in order.
type stream struct {
	ctx     context.Context
	file    *os.File
	storage bool // a regular file or a block device, which can be synced
	closed  bool
	// buffer is nil if a write cannot wait. An abandoned write goes on reading it,
	// so it cannot be the caller's.
	buffer []byte
}

func openStream(ctx context.Context, t target) (*stream, error) {
	file, err := openTarget(ctx, t)
	if err != nil {
		return nil, err
	}
	s := &stream{ctx: ctx, file: file}
	info, err := file.Stat()
	if err != nil {
		_ = s.close()
		return nil, err
	}
	s.storage = isStorage(info)
	if !s.storage && !isNull(info) {
		s.buffer = make([]byte, chunkSize)
	}
	return s, nil
}

func isNull(info fs.FileInfo) bool {
	null, err := os.Stat(os.DevNull)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0 && os.SameFile(info, null)
}

func openTarget(ctx context.Context, t target) (*os.File, error) {
	switch t.descriptor {
	case stdout:
		return os.Stdout, nil // and not a copy, so that a broken pipe ends the program by SIGPIPE
	case stderr:
		return os.Stderr, nil
	case noDescriptor:
		return openWaiting(ctx, t.path, os.O_WRONLY)
	case foreignDescriptor:
		return openWaiting(ctx, t.path, os.O_WRONLY|os.O_APPEND)
	default:
		return duplicate(t.descriptor, t.path)
	}
}

// openWaiting opens a file that may wait for its reader, as a FIFO does.
func openWaiting(ctx context.Context, path string, flags int) (*os.File, error) {
	var file *os.File
	opened := make(chan error)
	go func() {
		var err error
		file, err = os.OpenFile(path, flags|noControllingTerminal, 0)
		select {
		case opened <- err:
		case <-ctx.Done():
			_ = file.Close()
		}
	}()
	select {
	case err := <-opened:
		return file, err
	case <-ctx.Done():
		return nil, interrupted{context.Cause(ctx)}
	}
}

func (s *stream) Write(b []byte) (int, error) {
	if s.closed {
		return 0, fs.ErrClosed
	}
	written := 0
	for written < len(b) {
		n, err := s.writeSome(b[written:])
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// writeSome waits on another goroutine. A deadline would need a non-blocking descriptor,
// and the shell, which shares it, would be left with that.
func (s *stream) writeSome(b []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, interrupted{context.Cause(s.ctx)}
	}
	if s.buffer == nil {
		return s.file.Write(b)
	}
	n := copy(s.buffer, b)
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = s.file.Write(s.buffer[:n])
		done <- err
	}()
	select {
	case err := <-done:
		return n, err
	case <-s.ctx.Done():
		return 0, interrupted{context.Cause(s.ctx)}
	}
}

func (s *stream) finish() error {
	var syncErr error
	if s.storage && !s.closed {
		syncErr = access.UnlessRefused(s.file.Sync())
	}
	return cmp.Or(syncErr, s.close())
}

func (s *stream) close() error {
	wasClosed := s.closed
	s.closed = true
	if wasClosed || s.file == os.Stdout || s.file == os.Stderr {
		return nil
	}
	return s.file.Close()
}
