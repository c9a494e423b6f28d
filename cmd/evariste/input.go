package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/steady"
)

// openInput opens a file such that an interrupt ends a wait on a pipe, whether
// for its writer or for its data. The path "-" is standard input. Its descriptor is shared
// with the shell and stays blocking, so only interruptible can end a wait on it.
func openInput(cmd *cobra.Command, path string) (*os.File, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	var in *os.File
	if err := interrupt.Await(cmd.Context(), func() (err error) {
		in, err = os.Open(path)
		return err
	}); err != nil {
		return nil, err
	}
	context.AfterFunc(cmd.Context(), func() { _ = in.SetReadDeadline(time.Now()) })
	return in, nil
}

// interruptible returns a reader of in that fails with the context's cause once that has
// ended, even in the middle of a wait. A regular file never waits, and is returned as it is.
func interruptible(ctx context.Context, in *os.File) io.Reader {
	if info, err := in.Stat(); err == nil && info.Mode().IsRegular() {
		return in
	}
	return &waitingReader{ctx: ctx, in: in, buffer: make([]byte, 1<<20)}
}

// A waitingReader reads on another goroutine, which it abandons when the context ends.
type waitingReader struct {
	ctx    context.Context
	in     *os.File
	buffer []byte // an abandoned read may still fill this, so it cannot be the caller's
}

func (r *waitingReader) Read(b []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	var n int
	room := r.buffer[:min(len(b), len(r.buffer))]
	err := interrupt.Await(r.ctx, func() (err error) {
		n, err = r.in.Read(room)
		return err
	})
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	return copy(b, room[:n]), err
}

// readInput reads all of a file or a pipe, which may hold at most limit bytes.
func readInput(cmd *cobra.Command, path string, limit int) ([]byte, error) {
	in, err := openInput(cmd, path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return readAll(cmd.Context(), in, limit)
}

// readAll reads the rest of in, which may be at most limit bytes, and must not change meanwhile.
func readAll(ctx context.Context, in *os.File, limit int) ([]byte, error) {
	const maxPage = 64 << 10 // a file of /sys gives the size of a page, whatever it holds
	tooLong := fmt.Errorf("%s is longer than the maximum of %d bytes", quote.Name(in.Name()), limit)
	watcher, err := steady.Watch(in)
	if err != nil {
		return nil, err
	}
	expected := bytesLeft(in)
	if expected > int64(max(limit, maxPage)) {
		return nil, tooLong
	}
	var content bytes.Buffer
	content.Grow(int(expected) + bytes.MinRead)
	_, err = content.ReadFrom(io.LimitReader(interruptible(ctx, in), int64(limit)+1))
	if content.Len() > limit {
		return nil, tooLong
	}
	if err := cmp.Or(interrupt.AfterInput(ctx, in), err); err != nil {
		return nil, err
	}
	return content.Bytes(), watcher.CheckContent(ctx, content.Bytes())
}

// bytesLeft returns how far a regular file goes on from its offset, and 0 for any other.
func bytesLeft(in *os.File) int64 {
	info, err := in.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0
	}
	offset, _ := in.Seek(0, io.SeekCurrent) // one that cannot seek is at its start
	return max(info.Size()-offset, 0)
}

// copyInput copies in to its end, and fails if it is interrupted, even while it
// waits on a terminal.
func copyInput(ctx context.Context, out io.Writer, in *os.File) error {
	buffer, reader := make([]byte, 1<<20), interruptible(ctx, in)
	for ctx.Err() == nil {
		n, readErr := io.ReadFull(reader, buffer)
		if _, err := out.Write(buffer[:n]); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) || errors.Is(readErr, io.ErrUnexpectedEOF) {
			return interrupt.AfterInput(ctx, in)
		}
		if readErr != nil {
			return readErr
		}
	}
	return context.Cause(ctx)
}
