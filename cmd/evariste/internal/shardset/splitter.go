package shardset

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A stripeSplitter deals a file out to the data shards, a stripe at a time.
type stripeSplitter struct {
	set      *shardfile.Set
	in       io.Reader
	out      *outputs
	progress Progress

	stripe  int64    // the one in content, or -1 before the first
	content []byte   // padded with zeros
	unread  [][]byte // of each data shard's block
	ended   bool     // in has no more
}

// encodeStripes writes the blocks, and fills in the set's length and digest.
func encodeStripes(ctx context.Context, set *shardfile.Set, in io.Reader, out *outputs, progress Progress) error {
	code, err := set.Code()
	if err != nil {
		return err
	}
	digest := sha256.New()
	s := stripeSplitter{
		set: set, in: io.TeeReader(in, digest), out: out, progress: progress,
		stripe: -1, content: make([]byte, set.StripeBytes()), unread: make([][]byte, set.Data),
	}
	data, parity := make([]io.Reader, set.Data), make([]io.Writer, set.Parity)
	for i := range data {
		data[i] = readFunc(func(b []byte) (int, error) { return s.read(i, b) })
	}
	for i := range parity {
		parity[i] = writeFunc(func(b []byte) error { return out.write(*set, set.Data+i, s.stripe, b) })
	}
	err = code.EncodeStream(ctx, data, parity)
	if errors.Is(err, rs.ErrShardSize) && set.Length == 0 {
		err = nil // an empty file has no stripes
	}
	digest.Sum(set.Digest[:0])
	return ownError(err)
}

func (s *stripeSplitter) read(shard int, b []byte) (int, error) {
	if shard == 0 && len(s.unread[0]) == 0 && !s.ended {
		if err := s.next(); err != nil {
			return 0, err
		}
	}
	if len(s.unread[shard]) == 0 {
		return 0, io.EOF
	}
	n := copy(b, s.unread[shard])
	s.unread[shard] = s.unread[shard][n:]
	return n, nil
}

// next reads a stripe, and writes its data blocks.
func (s *stripeSplitter) next() error {
	n, err := io.ReadFull(s.in, s.content)
	s.ended = err != nil
	if errors.Is(err, io.EOF) {
		return nil
	}
	if s.ended && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	clear(s.content[n:])
	s.stripe++
	s.set.Length += int64(n)
	_, size := s.set.Stripe(s.stripe)
	for i := range s.unread {
		s.unread[i] = s.content[i*size:][:size]
		if err := s.out.write(*s.set, i, s.stripe, s.unread[i]); err != nil {
			return err
		}
	}
	s.progress(n)
	return nil
}
