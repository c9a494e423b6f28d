// Package demo takes a file through the library, and checks every result.
package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs"
)

// ErrMismatch means that the library gave a wrong result.
var ErrMismatch = errors.New("mismatch")

const (
	data, parity = 10, 4
	stripeBytes  = data * 64 << 10
	// timing is how long each operation is repeated to measure its speed.
	timing = 100 * time.Millisecond
)

// codec is the part of rs.Code that is shown.
type codec interface {
	Split(data []byte) ([][]byte, error)
	Encode(shards [][]byte) error
	Reconstruct(shards [][]byte) error
	Correct(shards [][]byte) (rs.Report, error)
}

// Run reads in to its end, a stripe at a time, and tells out what it did.
func Run(ctx context.Context, out io.Writer, in io.Reader) error {
	code, err := rs.New(data, parity, rs.WithMaxThreads(1))
	if err != nil {
		return err
	}
	return run(ctx, out, in, code)
}

func run(ctx context.Context, out io.Writer, in io.Reader, c codec) error {
	fmt.Fprintf(out, "kernel   %s\n", gf.Kernel())
	stages := stages()
	var sample [][]byte // the first stripe
	var length int64
	for content, more := make([]byte, stripeBytes), true; more; {
		n, err := io.ReadFull(in, content)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		more = err == nil
		if !more && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		// A stripe with no content is coded as one byte of padding.
		shards, err := checkStripe(c, stages, content[:max(n, 1)])
		if err != nil {
			return fmt.Errorf("at byte %d: %w", length, err)
		}
		length += int64(n)
		if sample == nil {
			sample = shards
		}
	}

	fmt.Fprintf(out, "encode   %d bytes as %d data and %d parity shards\n", length, data, parity)
	for _, s := range stages {
		fmt.Fprintf(out, "%-8s %s\n", s.verb, s.story)
	}
	fmt.Fprintf(out, "compare  every byte matches\n")
	return measure(out, c, stages, sample)
}

// checkStripe encodes content, and takes a copy through every stage. It returns the copy.
func checkStripe(c codec, stages []stage, content []byte) ([][]byte, error) {
	want, err := c.Split(content)
	if err != nil {
		return nil, err
	}
	if err := c.Encode(want); err != nil {
		return nil, err
	}
	got, err := rs.Alloc(len(want), len(want[0]))
	if err != nil {
		return nil, err
	}
	for i := range got {
		copy(got[i], want[i])
	}
	for _, s := range stages {
		if err := s.run(c, got); err != nil {
			return nil, fmt.Errorf("%s: %w", s.verb, err)
		}
		if !slices.EqualFunc(got, want, bytes.Equal) {
			return nil, fmt.Errorf("%w after %s", ErrMismatch, s.verb)
		}
	}
	return got, nil
}

func measure(out io.Writer, c codec, stages []stage, shards [][]byte) error {
	fmt.Fprintf(out, "speed    on one thread, with shards of %d bytes, spoiling them included:\n", len(shards[0]))
	for _, s := range slices.Concat([]stage{{verb: "encode", run: codec.Encode}}, stages) {
		start, runs := time.Now(), 0.0
		for ; time.Since(start) < timing; runs++ {
			if err := s.run(c, shards); err != nil {
				return err
			}
		}
		fmt.Fprintf(out, "         %-8s %6.2f GB/s\n", s.verb, runs*float64(data*len(shards[0]))/float64(time.Since(start)))
	}
	return nil
}
