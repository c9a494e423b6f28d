package rs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/evariste/evariste/gf"
)

// A reader that knows of damage returns one of these, or an error that wraps it, with the
// count of the bytes concerned, and is then read on. It costs that shard's block. Encoding
// and verifying take them for failures.
var (
	// ErrGap means that the bytes could not be read, as with a bad sector.
	ErrGap = errors.New("rs: a gap in a stream")
	// ErrSuspect means that the bytes were read but some are wrong, as with a failed checksum.
	ErrSuspect = errors.New("rs: suspect bytes in a stream")
)

// ErrUnverified means that [Code.CorrectStream] wrote every shard in full, but had to guess:
// it took suspect blocks for right with too little to check them against.
var ErrUnverified = errors.New("rs: written, but not verified")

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

// WithStreamBlock sets how many bytes of each shard the calls on streams hold at a time. [Leopard16]
// rounds it up to a multiple of 64. It has no effect on the bytes written. The default,
// 0, is 256 KiB, or less to keep all blocks within 16 MiB.
func WithStreamBlock(bytes int) Option { return func(c *config) { c.streamBlock = bytes } }

const (
	maxStreamBlock     = 1 << 30
	defaultStreamBlock = 256 << 10
	// defaultStripeBytes bounds the default blocks of all shards together.
	defaultStripeBytes = 16 << 20
)

// streamBlockFor returns how much of each shard a stream holds at a time, in a code of so many shards.
func (cfg *config) streamBlockFor(shards int) int {
	switch {
	case cfg.streamBlock == 0:
		share := defaultStripeBytes / shards
		return min(defaultStreamBlock, share-share%gf.TransformBlock)
	case cfg.layout.symbolSize() > 1: // its shards can be cut only at multiples of 64 bytes
		return roundUp(cfg.streamBlock, gf.TransformBlock)
	default:
		return cfg.streamBlock
	}
}

// EncodeStream is [Code.Encode] from readers of equal length to writers. A nil writer's shard is dropped.
//
// All calls on streams read a block of each shard, in order, and then give each writer its
// block in one Write, in order. They do not read ahead. After an error the writers
// may have had part of their shards. The calls look at ctx between reads, and cannot
// interrupt one that blocks. They close nothing. A stream's failure is a [*StreamError].
func (c *Code) EncodeStream(ctx context.Context, data []io.Reader, parity []io.Writer) error {
	if len(data) != c.data || c.isZero() {
		return c.countError("data shards", len(data), c.data)
	}
	if len(parity) != c.parity || c.isZero() {
		return c.countError("parity shards", len(parity), c.parity)
	}
	readers := slices.Concat(data, make([]io.Reader, c.parity))
	writers := slices.Concat(make([]io.Writer, c.data), parity)
	return c.stream(ctx, readers, writers, failOnDamage, func(s *stripe) error {
		makeRoom(s.blocks[c.data:], s.size)
		return c.Encode(s.blocks)
	})
}

var errDiffers = errors.New("the parity differs")

// VerifyStream is [Code.Verify] on readers. It stops at the first block that differs.
func (c *Code) VerifyStream(ctx context.Context, shards []io.Reader) (bool, error) {
	err := c.stream(ctx, shards, make([]io.Writer, c.TotalShards()), failOnDamage, func(s *stripe) error {
		same, err := c.Verify(s.blocks)
		if same || err != nil {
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
// It leaves out a block whose reader returns [ErrGap] or [ErrSuspect].
func (c *Code) ReconstructStream(ctx context.Context, shards []io.Reader, out []io.Writer) error {
	want := make([]bool, len(out))
	for i, w := range out {
		want[i] = w != nil
	}
	return c.stream(ctx, shards, out, readPastDamage, func(s *stripe) error { return c.ReconstructSome(s.blocks, want) })
}

// CorrectStream is [Code.ReconstructStream] that repairs what it reads, as [Code.Correct] does.
// With writers that are all nil, it only reports. Joint decoding takes each block by itself.
// The report is checked if every block was.
//
// A block whose reader returns [ErrSuspect] is left out too, but if the others then do not
// suffice, it is put back to be corrected.
//
// The result is then only a guess if more such blocks come out unchanged than there were spare
// blocks to check them with, or if they overrule a sound block. The call writes the whole of
// each shard all the same, and returns its report with [ErrUnverified]. A caller who has
// a digest of the data can find out whether the guess was right.
func (c *Code) CorrectStream(ctx context.Context, shards []io.Reader, out []io.Writer) (Report, error) {
	all := Report{Checked: true}
	var firstGuess error
	err := c.stream(ctx, shards, out, readPastDamage, func(s *stripe) error {
		report, guessed, err := c.correctStripe(ctx, s)
		if err != nil {
			return err
		}
		if firstGuess == nil && guessed {
			firstGuess = fmt.Errorf("%w: %w: shards %v, in the block from byte %d", ErrUnverified, ErrSuspect, s.suspects, s.offset)
		}
		all.Checked = all.Checked && report.Checked
		all.Corrupt = union(all.Corrupt, report.Corrupt)
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	return all, firstGuess
}

// union merges two ascending lists.
func union(a, b []int) []int {
	if len(b) == 0 {
		return a
	}
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}
