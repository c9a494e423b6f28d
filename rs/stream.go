package rs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A StreamError is the failure of one shard's reader or writer.
type StreamError struct {
	Shard int  // its index among all shards, the data first
	Write bool // false for a reader
	Err   error
}

func (e *StreamError) Error() string {
	verb := "reading"
	if e.Write {
		verb = "writing"
	}
	return fmt.Sprintf("rs: %s shard %d: %v", verb, e.Shard, e.Err)
}

// Unwrap returns the stream's own error.
func (e *StreamError) Unwrap() error { return e.Err }

// WithStreamBlock sets how many bytes of each shard the calls on streams hold at a time. It is
// rounded up to a multiple of 64, and has no effect on the bytes written. The default,
// 0, is 256 KiB, or less to keep all blocks within 16 MiB.
func WithStreamBlock(bytes int) Option { return func(c *config) { c.streamBlock = bytes } }

// EncodeStream is [Code.Encode] from readers of equal length to writers. A nil writer's shard is dropped.
//
// All calls on streams work a block at a time, so after an error the writers may have had
// part of their shards. They look at ctx between reads, and cannot interrupt one that blocks.
// They close nothing. A stream's failure is a [*StreamError].
func (c *Code) EncodeStream(ctx context.Context, data []io.Reader, parity []io.Writer) error {
	if len(data) != c.data {
		return countError("data shards", len(data), c.data)
	}
	if len(parity) != c.parity {
		return countError("parity shards", len(parity), c.parity)
	}
	readers, writers := slices.Concat(data, make([]io.Reader, c.parity)), slices.Concat(make([]io.Writer, c.data), parity)
	return c.stream(ctx, readers, writers, func(blocks [][]byte) error {
		makeRoom(blocks[c.data:], shardSize(blocks))
		return c.Encode(blocks)
	})
}

var errDiffers = errors.New("the parity differs")

// VerifyStream is [Code.Verify] on readers. It stops at the first block that differs.
func (c *Code) VerifyStream(ctx context.Context, shards []io.Reader) (bool, error) {
	err := c.stream(ctx, shards, make([]io.Writer, c.TotalShards()), func(blocks [][]byte) error {
		if same, err := c.Verify(blocks); same || err != nil {
			return err
		}
		return errDiffers
	})
	if errors.Is(err, errDiffers) {
		return false, nil
	}
	return err == nil, err
}

// ReconstructStream gives each writer that is not nil its whole shard. Both lists have an entry for
// every shard, and a nil reader is a missing one. Like [Code.Reconstruct], it trusts the others.
func (c *Code) ReconstructStream(ctx context.Context, shards []io.Reader, out []io.Writer) error {
	want := make([]bool, len(out))
	for i, w := range out {
		want[i] = w != nil
	}
	return c.stream(ctx, shards, out, func(blocks [][]byte) error { return c.ReconstructSome(blocks, want) })
}

// CorrectStream is [Code.ReconstructStream] that repairs what it reads, as [Code.Correct] does.
// With writers that are all nil, it only reports. Joint decoding takes each block by itself.
func (c *Code) CorrectStream(ctx context.Context, shards []io.Reader, out []io.Writer) (Report, error) {
	var all Report
	err := c.stream(ctx, shards, out, func(blocks [][]byte) error {
		report, err := c.Correct(blocks)
		if all.Checked = report.Checked; report.Corrupt != nil {
			all.Corrupt = union(all.Corrupt, report.Corrupt)
		}
		return err
	})
	if err != nil {
		all.Corrupt = nil
	}
	return all, err
}

// stream reads a block of each shard, lets work complete them, and writes them, until the readers end.
func (c *Code) stream(ctx context.Context, readers []io.Reader, writers []io.Writer, work func(blocks [][]byte) error) error {
	n := c.TotalShards()
	if len(readers) != n {
		return countError("readers", len(readers), n)
	}
	if len(writers) != n {
		return countError("writers", len(writers), n)
	}
	if !slices.ContainsFunc(readers, func(r io.Reader) bool { return r != nil }) {
		return fmt.Errorf("%w: all readers are nil", ErrTooFewShards)
	}
	blocks, err := c.streamBlocks()
	if err != nil {
		return err
	}
	defer c.blocks.Put(blocks)
	for offset, more := int64(0), true; more; {
		size, err := readBlocks(ctx, *blocks, readers, offset)
		if err != nil || size == 0 && offset > 0 {
			return err
		}
		if size == 0 {
			return fmt.Errorf("%w: the streams are empty (%w)", ErrShardSize, io.ErrUnexpectedEOF)
		}
		if err := work(*blocks); err != nil {
			if offset > 0 {
				err = fmt.Errorf("%w; that is in the block from byte %d", err, offset)
			}
			return err
		}
		if err := writeBlocks(*blocks, writers); err != nil {
			return err
		}
		offset, more = offset+int64(size), size == cap((*blocks)[0])
	}
	return nil
}

func (c *Code) streamBlocks() (*[][]byte, error) {
	if blocks, ok := c.blocks.Get().(*[][]byte); ok {
		return blocks, nil
	}
	size := c.streamBlock
	if size == 0 {
		size = min(256<<10, 16<<20/c.TotalShards()&^(cacheLine-1))
	}
	blocks, err := Alloc(c.TotalShards(), wholeBlocks(size))
	return &blocks, err
}

// readBlocks fills each block that has a reader, empties the others, and returns the size.
func readBlocks(ctx context.Context, blocks [][]byte, readers []io.Reader, offset int64) (size int, err error) {
	first := -1
	for i, r := range readers {
		if blocks[i] = blocks[i][:0]; r == nil {
			continue
		}
		if blocks[i], err = fill(ctx, blocks[i], r); ctx.Err() != nil {
			return 0, context.Cause(ctx)
		} else if err != nil {
			return 0, &StreamError{Shard: i, Err: err}
		}
		if first < 0 {
			first, size = i, len(blocks[i])
		} else if len(blocks[i]) != size {
			short, long := i, first
			if len(blocks[i]) > size {
				short, long = first, i
			}
			return 0, fmt.Errorf("%w: shard %d ends after %d bytes, and shard %d goes on", ErrShardSize, short, offset+int64(len(blocks[short])), long)
		}
	}
	return size, nil
}

// fill reads to the end of b's capacity, or of the stream. Unlike io.ReadFull, it
// tells that end from a reader's own io.ErrUnexpectedEOF.
func fill(ctx context.Context, b []byte, r io.Reader) ([]byte, error) {
	const mostIdleReads = 100
	for idle := 0; len(b) < cap(b) && ctx.Err() == nil; idle++ {
		n, err := r.Read(b[len(b):cap(b)])
		if b = b[:len(b)+n]; err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure
			break
		} else if err != nil {
			return b, err
		}
		if n > 0 {
			idle = 0
		} else if idle == mostIdleReads {
			return b, io.ErrNoProgress
		}
	}
	return b, nil
}

func writeBlocks(blocks [][]byte, writers []io.Writer) error {
	for i, w := range writers {
		if w == nil {
			continue
		}
		n, err := w.Write(blocks[i])
		if err == nil && n < len(blocks[i]) {
			err = io.ErrShortWrite
		}
		if err != nil {
			return &StreamError{Shard: i, Write: true, Err: err}
		}
	}
	return nil
}
