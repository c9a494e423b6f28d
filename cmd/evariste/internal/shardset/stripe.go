package shardset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A blockReader reads a shard file's blocks as one stream, and reports those that are bad.
type blockReader struct {
	*shardfile.Reader
	next          int64 // stripe
	block, unread []byte
	damage        error // of block
	failed        int64 // blocks that could not be read, or failed their checksums
	// overruled blocks passed their checksums and were changed all the same, which
	// was right only if the file's digest says so.
	overruled int64
}

func (r *blockReader) Read(b []byte) (int, error) {
	if len(r.unread) == 0 {
		if r.next == r.Stripes() {
			return 0, io.EOF
		}
		r.load()
	}
	n := copy(b, r.unread)
	r.unread = r.unread[n:]
	return n, r.damage
}

func (r *blockReader) load() {
	_, size := r.Stripe(r.next)
	r.block, r.unread, r.damage = r.block[:size], r.block[:size], nil
	if err := r.ReadBlock(r.next, r.block); err != nil {
		r.failed++
		if r.damage = rs.ErrGap; errors.Is(err, shardfile.ErrChecksum) {
			r.damage = rs.ErrSuspect
		}
	}
	r.next++
}

// A recovery gives the content of each stripe to one writer, and its blocks to another.
type recovery struct {
	*Dir
	content   io.Writer
	rewritten *outputs
	progress  Progress
	readers   []*blockReader // nil if missing
	stripe    int64          // the next to be written
}

// run recovers stripes until one is lost. The file's digest is left to say whether they are the right ones.
func (r *recovery) run(ctx context.Context) error {
	code, err := r.Code()
	if err != nil {
		return err
	}
	in, out := make([]io.Reader, r.Total()), make([]io.Writer, r.Total())
	for i, reader := range r.readers {
		if out[i] = writeFunc(func(block []byte) error { return r.write(i, block) }); reader != nil {
			in[i] = reader
		}
	}
	for r.stripe < r.Stripes() && err == nil {
		_, err = code.CorrectStream(ctx, in, out)
		switch {
		case errors.Is(err, rs.ErrUnverified): // perhaps only a checksum was damaged
			err = nil
		case errors.Is(err, rs.ErrUncorrectable):
			err = code.ReconstructStream(ctx, r.trustFirst(), out)
		}
	}
	if errors.Is(err, rs.ErrTooFewShards) {
		length, _ := r.Stripe(r.stripe)
		start := r.stripe * int64(r.StripeBytes())
		return fmt.Errorf("%w: too much damage in its bytes %d to %d", ErrLost, start, start+int64(length)-1)
	}
	return ownError(err)
}

// trustFirst settles a disagreement among blocks that pass their checksums in favour of the first k.
func (r *recovery) trustFirst() []io.Reader {
	in, trusted := make([]io.Reader, r.Total()), 0
	for i, reader := range r.readers {
		if reader != nil && reader.damage == nil && trusted < r.Data {
			in[i] = bytes.NewReader(reader.block)
			trusted++
		}
	}
	return in
}

func (r *recovery) write(shard int, block []byte) error {
	if reader := r.readers[shard]; reader != nil && reader.damage == nil && !bytes.Equal(block, reader.block) {
		reader.overruled++
	}
	length, _ := r.Stripe(r.stripe)
	_, err := r.content.Write(block[:min(max(length-shard*len(block), 0), len(block))])
	err = errors.Join(err, r.rewritten.write(r.Set, shard, r.stripe, block))
	if shard == r.Total()-1 {
		r.stripe++
		r.progress(length)
	}
	return err
}

// skim reads the rest after a loss, only to name the damaged files.
func (r *recovery) skim(ctx context.Context) error {
	for ; r.stripe < r.Stripes() && ctx.Err() == nil; r.stripe++ {
		for _, reader := range r.readers {
			if reader != nil && reader.next == r.stripe {
				reader.load()
			}
		}
		length, _ := r.Stripe(r.stripe)
		r.progress(length)
	}
	return context.Cause(ctx)
}
