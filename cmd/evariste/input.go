package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/internal/interrupt"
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
