package compat

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

// A streamEncoder is to streams what an encoder is to slices.
type streamEncoder struct {
	reedsolomon.StreamEncoder // nil, as in encoder
	code                      *rs.Code
}

// translateStream is translate where streams may have been empty.
func translateStream(err error) error {
	if errors.Is(err, rs.ErrShardSize) && errors.Is(err, io.ErrUnexpectedEOF) {
		return reedsolomon.ErrShardNoData
	}
	return translate(err)
}

func (s streamEncoder) Encode(data []io.Reader, parity []io.Writer) error {
	err := s.code.EncodeStream(context.Background(), data, parity)
	failed, ok := errors.AsType[*rs.StreamError](err)
	if ok && failed.Write {
		failed.Shard -= len(data) // reedsolomon counts from the first parity shard
	}
	return translateStream(err)
}

func (s streamEncoder) Verify(shards []io.Reader) (bool, error) {
	same, err := s.code.VerifyStream(context.Background(), shards)
	return same, translateStream(err)
}

func (s streamEncoder) Reconstruct(valid []io.Reader, fill []io.Writer) error {
	n := s.code.TotalShards()
	if len(valid) != n || len(fill) != n {
		return reedsolomon.ErrTooFewShards
	}
	readers, writers := 0, 0
	for i, r := range valid {
		switch {
		case r != nil && fill[i] != nil:
			return reedsolomon.ErrReconstructMismatch
		case r != nil:
			readers++
		case fill[i] != nil:
			writers++
		}
	}
	if s.code.Layout() == rs.Custom && writers > 0 && readers < s.code.DataShards() {
		return reedsolomon.ErrTooFewShards // as for slices: see lacksSources
	}
	err := s.code.ReconstructStream(context.Background(), valid, fill)
	return translateStream(err)
}

// Split writes size bytes to the data shards in turn, and pads them with zeros to one size.
func (s streamEncoder) Split(data io.Reader, dst []io.Writer, size int64) error {
	if size <= 0 {
		return reedsolomon.ErrShortData
	}
	if len(dst) != s.code.DataShards() {
		return reedsolomon.ErrInvShardNum
	}
	missing := slices.Index(dst, nil)
	if missing >= 0 {
		return reedsolomon.StreamWriteError{Err: reedsolomon.ErrShardNoData, Stream: missing}
	}
	shardSize := (size-1)/int64(len(dst)) + 1
	if isLeopard(s.code) {
		shardSize = roundUp(shardSize, leopardBlock)
	}
	remaining := size
	for _, w := range dst {
		content := min(shardSize, remaining)
		if err := copyExactly(w, data, content); err != nil {
			return err
		}
		remaining -= content
		if content == shardSize {
			continue
		}
		padding := make([]byte, shardSize-content) // at most a block for each shard
		if _, err := w.Write(padding); err != nil {
			return err
		}
	}
	return nil
}

func (s streamEncoder) Join(w io.Writer, shards []io.Reader, length int64) error {
	if len(shards) < s.code.DataShards() {
		return reedsolomon.ErrTooFewShards
	}
	shards = shards[:s.code.DataShards()]
	missing := slices.Index(shards, nil)
	if missing >= 0 {
		return reedsolomon.StreamReadError{Err: reedsolomon.ErrShardNoData, Stream: missing}
	}
	return copyExactly(w, io.MultiReader(shards...), length)
}

// copyExactly copies length bytes, and gives ErrShortData if r ends before that.
func copyExactly(w io.Writer, r io.Reader, length int64) error {
	n, err := io.Copy(w, io.LimitReader(r, length))
	if err == nil && n != length {
		return reedsolomon.ErrShortData
	}
	return err
}
