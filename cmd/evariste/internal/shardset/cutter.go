package shardset

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A cutter deals a file out to the data shards, a stripe at a time.
type cutter struct {
	set      *shardfile.Set
	in       io.Reader
	out      *outputs
	progress Progress

	stripe  int64
	content []byte
	unread  [][]byte // of each data shard's block
	ended   bool
}

// encodeStripes writes the blocks, and fills in the set's length and digest.
func encodeStripes(ctx context.Context, set *shardfile.Set, in io.Reader, out *outputs, progress Progress) error {
	code, err := set.Code()
	if err != nil {
		return err
	}
	digest := sha256.New()
	c := cutter{
		set: set, in: io.TeeReader(in, digest), out: out, progress: progress,
		stripe: -1, content: make([]byte, set.StripeBytes()), unread: make([][]byte, set.Data),
	}
	data, parity := make([]io.Reader, set.Data), make([]io.Writer, set.Parity)
	for i := range data {
		data[i] = readFunc(func(b []byte) (int, error) { return c.read(i, b) })
	}
	for i := range parity {
		parity[i] = writeFunc(func(b []byte) error { return out.write(*set, set.Data+i, c.stripe, b) })
	}
	if err = code.EncodeStream(ctx, data, parity); errors.Is(err, rs.ErrShardSize) && set.Length == 0 {
		err = nil // an empty file has no stripes
	}
	digest.Sum(set.Digest[:0])
	return ownError(err)
}

func (c *cutter) read(shard int, b []byte) (int, error) {
	if shard == 0 && len(c.unread[0]) == 0 && !c.ended {
		if err := c.next(); err != nil {
			return 0, err
		}
	}
	if len(c.unread[shard]) == 0 {
		return 0, io.EOF
	}
	n := copy(b, c.unread[shard])
	c.unread[shard] = c.unread[shard][n:]
	return n, nil
}

// next reads a stripe, and writes its data blocks.
func (c *cutter) next() error {
	n, err := io.ReadFull(c.in, c.content)
	if c.ended = err != nil; errors.Is(err, io.EOF) {
		return nil
	} else if c.ended && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	clear(c.content[n:])
	c.stripe++
	c.set.Length += int64(n)
	_, size := c.set.Stripe(c.stripe)
	for i := range c.unread {
		c.unread[i] = c.content[i*size:][:size]
		if err := c.out.write(*c.set, i, c.stripe, c.unread[i]); err != nil {
			return err
		}
	}
	c.progress(n)
	return nil
}
