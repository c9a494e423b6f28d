package shardset

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"

	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// An encoder cuts a file into stripes, and writes their frames.
type encoder struct {
	set      shardfile.Set // its Length and Digest are unknown until the end
	code     *rs.Code
	framers  []shardfile.Framer
	writers  []*shardWriter // by shard
	progress Progress

	in     io.Reader
	length int64 // read so far
	ended  bool
	rows   [][]byte // the blocks of one stripe
}

// writeFrames writes all but the ends of the shard files, and fills in the set's length and digest.
func (e *encoder) writeFrames(ctx context.Context) (err error) {
	e.code, err = e.set.Code()
	if err != nil {
		return err
	}
	e.framers = e.set.Framers()
	e.rows = make([][]byte, e.set.Total())
	digest := sha256.New()
	if err := runPipeline(ctx, &e.set, e.read, hashing(digest), e.write); err != nil {
		return err
	}
	e.set.Length = e.length
	digest.Sum(e.set.Digest[:0])
	return nil
}

func (e *encoder) read(_ context.Context, b *batch) (filled bool, err error) {
	if e.ended {
		return false, nil
	}
	n, err := io.ReadFull(e.in, b.content[:cap(b.content)])
	e.ended = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err != nil && !e.ended {
		return false, err
	}
	b.content = b.content[:n]
	b.first = e.length / int64(e.set.StripeBytes())
	e.length += int64(n)
	return n > 0, nil
}

// write encodes a batch, and writes each shard's part of it.
func (e *encoder) write(b *batch) error {
	set := e.set // as if the file ended with this batch
	set.Length = b.first*int64(set.StripeBytes()) + int64(len(b.content))
	b.end = set.Stripes()
	for n := b.first; n < b.end; n++ {
		if err := e.encodeStripe(&set, b, n); err != nil {
			return err
		}
	}
	size := set.Offset(b.end) - set.Offset(b.first)
	for i, w := range e.writers {
		if err := w.writeAt(b.frames[i][:size], set.Offset(b.first)); err != nil {
			return err
		}
	}
	e.progress(len(b.content))
	return nil
}

func (e *encoder) encodeStripe(set *shardfile.Set, b *batch, n int64) error {
	length, size := set.Stripe(n)
	content := b.content[set.Start(n)-set.Start(b.first):][:length]
	for i := range e.rows {
		e.rows[i], _ = b.frame(set, i, n, size)
	}
	for _, block := range e.rows[:set.Data] {
		copied := copy(block, content)
		clear(block[copied:])
		content = content[copied:]
	}
	if err := e.code.Encode(e.rows); err != nil {
		return err
	}
	check := set.Check(n, e.rows)
	for i := range e.framers {
		block, trailer := b.frame(set, i, n, size)
		e.framers[i].Seal(n, block, trailer, check)
	}
	return nil
}

// commit completes the files, and gives them their names.
func (e *encoder) commit(ctx context.Context, label shardfile.Label) error {
	var files []*outfile.File
	for i, w := range e.writers {
		if err := w.writeEnds(shardfile.Header{Set: e.set, Index: i}, label); err != nil {
			return err
		}
		files = append(files, w.out)
	}
	return outfile.Commit(ctx, files...)
}

func (e *encoder) discard() {
	for _, w := range e.writers {
		w.discard()
	}
}
