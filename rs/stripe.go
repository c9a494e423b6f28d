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
	blocks   [][]byte // by shard; empty if missing or left out, but always with the capacity of a whole block
	offset   int64    // of the blocks in their shards
	size     int      // of the blocks that were read; only the last stripe's are short
	suspects []int    // ascending: the blocks that are left out, but have their bytes in their capacity
}

// A damagePolicy says what becomes of an ErrGap or an ErrSuspect.
type damagePolicy int

const (
	failOnDamage damagePolicy = iota
	readPastDamage
)

// stream reads a block of each shard, lets work complete them, and writes them, until the readers end.
func (c *Code) stream(ctx context.Context, readers []io.Reader, writers []io.Writer, policy damagePolicy, work func(*stripe) error) error {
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
	for s.offset = 0; ; s.offset += int64(s.size) {
		if err := s.read(ctx, readers, policy); err != nil {
			return err
		}
		if s.size == 0 && s.offset == 0 {
			return fmt.Errorf("%w: the streams are empty (%w)", ErrShardSize, io.ErrUnexpectedEOF)
		}
		if s.size == 0 {
			return nil
		}
		if err := work(s); err != nil {
			return s.placeError(err)
		}
		if err := writeBlocks(s.blocks, writers); err != nil {
			return err
		}
		if s.size < c.streamBlock {
			return nil
		}
	}
}

func (c *Code) newStripe() (*stripe, error) {
	if s, ok := c.stripes.Get().(*stripe); ok {
		return s, nil
	}
	blocks, err := Alloc(c.TotalShards(), c.streamBlock)
	return &stripe{blocks: blocks}, err
}

// placeError adds where the stripe starts to an error whose offsets count from there.
func (s *stripe) placeError(err error) error {
	if s.offset == 0 {
		return err
	}
	return fmt.Errorf("%w; that is in the block from byte %d", err, s.offset)
}

// read fills each block that has a reader, and empties the others.
func (s *stripe) read(ctx context.Context, readers []io.Reader, policy damagePolicy) error {
	s.suspects = s.suspects[:0]
	first := -1 // the shard that set s.size
	for i, r := range readers {
		s.blocks[i] = s.blocks[i][:0]
		if r == nil {
			continue
		}
		block, damage, err := fill(ctx, s.blocks[i], r)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err == nil && policy == failOnDamage {
			err = damage
		}
		if err != nil {
			return &StreamError{Shard: i, Err: err}
		}

		switch {
		case first < 0:
			first = i
			s.size = len(block)
		case len(block) < s.size:
			return endsEarlyError(i, first, s.offset+int64(len(block)))
		case len(block) > s.size:
			return endsEarlyError(first, i, s.offset+int64(s.size))
		}
		if damage == nil {
			s.blocks[i] = block
		} else if !errors.Is(damage, ErrGap) {
			s.suspects = append(s.suspects, i)
		}
	}
	return nil
}

func endsEarlyError(short, long int, length int64) error {
	return fmt.Errorf("%w: shard %d ends after %d bytes, and shard %d goes on", ErrShardSize, short, length, long)
}

// fill reads to the end of b's capacity, or of the stream, and returns the worst damage that the
// reader reported. Unlike io.ReadFull, it tells that end from a reader's own io.ErrUnexpectedEOF.
func fill(ctx context.Context, b []byte, r io.Reader) (_ []byte, damage, _ error) {
	const maxIdleReads = 100
	for idle := 0; len(b) < cap(b) && ctx.Err() == nil; idle++ {
		n, err := r.Read(b[len(b):cap(b)])
		b = b[:len(b)+n]
		switch {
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
		} else if idle == maxIdleReads {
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
