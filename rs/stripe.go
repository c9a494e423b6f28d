package rs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A stripe is a block of each shard of a stream.
type stripe struct {
	blocks   [][]byte // empty if missing or left out
	offset   int64    // of the blocks in their shards
	size     int
	suspects []int // left out, but with their bytes in their capacity
}

// stream reads a block of each shard, lets work complete them, and writes them, until the readers end.
// If tolerant, it reads on past damage that they report.
func (c *Code) stream(ctx context.Context, readers []io.Reader, writers []io.Writer, tolerant bool, work func(*stripe) error) error {
	n := c.TotalShards()
	if len(readers) != n || c.isZero() {
		return c.countError("readers", len(readers), n)
	}
	if len(writers) != n || c.isZero() {
		return c.countError("writers", len(writers), n)
	}
	if !slices.ContainsFunc(readers, func(r io.Reader) bool { return r != nil }) {
		return fmt.Errorf("%w: all readers are nil", ErrTooFewShards)
	}
	s, err := c.newStripe()
	if err != nil {
		return err
	}
	defer c.stripes.Put(s)
	for offset, more := int64(0), true; more; {
		if err := s.read(ctx, readers, offset, tolerant); err != nil || s.size == 0 && offset > 0 {
			return err
		}
		if s.size == 0 {
			return fmt.Errorf("%w: the streams are empty (%w)", ErrShardSize, io.ErrUnexpectedEOF)
		}
		if err := work(s); err != nil {
			if offset > 0 {
				err = fmt.Errorf("%w; that is in the block from byte %d", err, offset)
			}
			return err
		}
		if err := writeBlocks(s.blocks, writers); err != nil {
			return err
		}
		offset, more = offset+int64(s.size), s.size == cap(s.blocks[0])
	}
	return nil
}

func (c *Code) newStripe() (*stripe, error) {
	if s, ok := c.stripes.Get().(*stripe); ok {
		return s, nil
	}
	size := c.streamBlock
	if size == 0 {
		size = min(256<<10, 16<<20/c.TotalShards()&^(cacheLine-1))
	} else if c.layout == Leopard16 {
		size = wholeBlocks(size)
	}
	blocks, err := Alloc(c.TotalShards(), size)
	return &stripe{blocks: blocks}, err
}

// read fills each block that has a reader, and empties the others.
func (s *stripe) read(ctx context.Context, readers []io.Reader, offset int64, tolerant bool) error {
	s.offset = offset
	s.suspects = s.suspects[:0]
	first := -1
	for i, r := range readers {
		if s.blocks[i] = s.blocks[i][:0]; r == nil {
			continue
		}
		block, damage, err := fill(ctx, s.blocks[i], r)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err == nil && !tolerant {
			err = damage
		}
		if err != nil {
			return &StreamError{Shard: i, Err: err}
		}
		if first < 0 {
			first, s.size = i, len(block)
		} else if len(block) != s.size {
			short, long := i, first
			if len(block) > s.size {
				short, long = first, i
			}
			return fmt.Errorf("%w: shard %d ends after %d bytes, and shard %d goes on", ErrShardSize, short, offset+int64(min(len(block), s.size)), long)
		}
		if damage == nil {
			s.blocks[i] = block
		} else if !errors.Is(damage, ErrGap) {
			s.suspects = append(s.suspects, i)
		}
	}
	return nil
}

// fill reads to the end of b's capacity, or of the stream, and returns the worst damage that the
// reader reported. Unlike io.ReadFull, it tells that end from a reader's own io.ErrUnexpectedEOF.
func fill(ctx context.Context, b []byte, r io.Reader) (_ []byte, damage, _ error) {
	const mostIdleReads = 100
	for idle := 0; len(b) < cap(b) && ctx.Err() == nil; idle++ {
		n, err := r.Read(b[len(b):cap(b)])
		switch b = b[:len(b)+n]; {
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a failure
			return b, damage, nil
		case errors.Is(err, ErrGap), errors.Is(err, ErrSuspect):
			if !errors.Is(damage, ErrGap) {
				damage = err
			}
		case err != nil:
			return b, damage, err
		}
		if n > 0 {
			idle = 0
		} else if idle == mostIdleReads {
			return b, damage, io.ErrNoProgress
		}
	}
	return b, damage, nil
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
