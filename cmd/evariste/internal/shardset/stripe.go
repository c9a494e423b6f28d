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
	file   *shardfile.Reader
	next   int64  // the stripe to load next
	block  []byte // the last that was loaded
	unread []byte // the end of block
	damage error  // of block
	failed int64  // blocks that could not be read, or failed their checksums
	// overruled blocks passed their checksums and were changed all the same, which
	// was right only if the file's digest says so.
	overruled int64
}

func (r *blockReader) Read(b []byte) (int, error) {
	if len(r.unread) == 0 {
		if r.next == r.file.Header.Stripes() {
			return 0, io.EOF
		}
		r.load()
	}
	n := copy(b, r.unread)
	r.unread = r.unread[n:]
	return n, r.damage
}

func (r *blockReader) load() {
	_, size := r.file.Header.Stripe(r.next)
	r.block = r.block[:size]
	r.unread = r.block
	r.damage = nil
	if err := r.file.ReadBlock(r.next, r.block); err != nil {
		r.failed++
		r.damage = rs.ErrGap
		if errors.Is(err, shardfile.ErrChecksum) {
			r.damage = rs.ErrSuspect
		}
	}
	r.next++
}

// A recovery gives the content of each stripe to one writer, and its blocks to another.
type recovery struct {
	dir       *Dir
	content   io.Writer
	rewritten *outputs
	progress  Progress
	readers   []*blockReader // nil if missing
	stripe    int64          // the next to be written
}

// run recovers stripes until one is lost. The file's digest is left to say whether they are the right ones.
func (r *recovery) run(ctx context.Context) error {
	code, err := r.dir.Code()
	if err != nil {
		return err
	}
	in, out := make([]io.Reader, r.dir.Total()), make([]io.Writer, r.dir.Total())
	for i, reader := range r.readers {
		out[i] = writeFunc(func(block []byte) error { return r.write(i, block) })
		if reader != nil {
			in[i] = reader
		}
	}
	for r.stripe < r.dir.Stripes() && err == nil {
		_, err = code.CorrectStream(ctx, in, out)
		switch {
		case errors.Is(err, rs.ErrUnverified): // perhaps only a checksum was damaged
			err = nil
		case errors.Is(err, rs.ErrUncorrectable):
			err = code.ReconstructStream(ctx, r.trustFirst(), out)
		}
	}
	if errors.Is(err, rs.ErrTooFewShards) {
		length, _ := r.dir.Stripe(r.stripe)
		start := r.stripe * int64(r.dir.StripeBytes())
		return fmt.Errorf("%w: too much damage in its bytes %d to %d", ErrLost, start, start+int64(length)-1)
	}
	return ownError(err)
}

// trustFirst settles a disagreement among blocks that pass their checksums in favour of the first k.
func (r *recovery) trustFirst() []io.Reader {
	in, trusted := make([]io.Reader, r.dir.Total()), 0
	for i, reader := range r.readers {
		if reader != nil && reader.damage == nil && trusted < r.dir.Data {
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
	length, _ := r.dir.Stripe(r.stripe)
	rest := max(length-shard*len(block), 0) // of the stripe's content, from this block on
	_, err := r.content.Write(block[:min(rest, len(block))])
	err = errors.Join(err, r.rewritten.write(r.dir.Set, shard, r.stripe, block))
	if shard == r.dir.Total()-1 {
		r.stripe++
		r.progress(length)
	}
	return err
}

// skim reads the rest after a loss, only to name the damaged files.
func (r *recovery) skim(ctx context.Context) error {
	for ; r.stripe < r.dir.Stripes() && ctx.Err() == nil; r.stripe++ {
		for _, reader := range r.readers {
			if reader != nil && reader.next == r.stripe {
				reader.load()
			}
		}
		length, _ := r.dir.Stripe(r.stripe)
		r.progress(length)
	}
	return context.Cause(ctx)
}
