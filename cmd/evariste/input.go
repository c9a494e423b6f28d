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
)

// openInput opens a file such that an interrupt ends a wait on a pipe, whether
// for its writer or for its data.
func openInput(cmd *cobra.Command, path string) (*os.File, error) {
	var in *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		in, err = os.Open(path)
		opened <- err
	}()
	select {
	case <-cmd.Context().Done():
		return nil, context.Cause(cmd.Context())
	case err := <-opened:
		if err == nil {
			context.AfterFunc(cmd.Context(), func() { _ = in.SetReadDeadline(time.Now()) })
		}
		return in, err
	}
}

// readInput reads all of a file or a pipe, which may hold at most limit bytes.
func readInput(cmd *cobra.Command, path string, limit int) ([]byte, error) {
	in, err := openInput(cmd, path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	stat, err := in.Stat()
	if err != nil {
		return nil, err
	}
	var content bytes.Buffer
	if stat.Size() <= int64(limit) {
		content.Grow(int(stat.Size()) + bytes.MinRead)
		_, err = content.ReadFrom(io.LimitReader(in, int64(limit)+1))
	}
	if stat.Size() > int64(limit) || content.Len() > limit {
		return nil, fmt.Errorf("%s is longer than the maximum of %d bytes", path, limit)
	}
	return content.Bytes(), cmp.Or(interrupt.AfterInput(cmd.Context(), in), err)
}

// copyInput copies in to its end, and fails if it is interrupted, even while it
// waits on a terminal.
func copyInput(ctx context.Context, out io.Writer, in *os.File) error {
	buffer, done := make([]byte, 1<<20), make(chan error, 1)
	for {
		var n int
		go func() {
			var err error
			n, err = io.ReadFull(in, buffer)
			done <- err
		}()
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case readErr := <-done:
			if _, err := out.Write(buffer[:n]); err != nil {
				return err
			}
			if errors.Is(readErr, io.EOF) || errors.Is(readErr, io.ErrUnexpectedEOF) {
				return interrupt.AfterInput(ctx, in)
			} else if readErr != nil {
				return readErr
			}
		}
	}
}
