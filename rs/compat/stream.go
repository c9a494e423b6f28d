package compat

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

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
	if failed, ok := errors.AsType[*rs.StreamError](err); ok && failed.Write {
		failed.Shard -= len(data) // the place in its own list
	}
	return translateStream(err)
}

func (s streamEncoder) Verify(shards []io.Reader) (bool, error) {
	same, err := s.code.VerifyStream(context.Background(), shards)
	return same, translateStream(err)
}

func (s streamEncoder) Reconstruct(valid []io.Reader, fill []io.Writer) error {
	if n := s.code.TotalShards(); len(valid) != n || len(fill) != n {
		return reedsolomon.ErrTooFewShards
	}
	for i, r := range valid {
		if r != nil && fill[i] != nil {
			return reedsolomon.ErrReconstructMismatch
		}
	}
	return translateStream(s.code.ReconstructStream(context.Background(), valid, fill))
}

func (s streamEncoder) Split(data io.Reader, dst []io.Writer, size int64) error {
	switch k := s.code.DataShards(); {
	case size <= 0:
		return reedsolomon.ErrShortData
	case len(dst) != k:
		return reedsolomon.ErrInvShardNum
	case slices.Contains(dst, nil):
		return reedsolomon.StreamWriteError{Err: reedsolomon.ErrShardNoData, Stream: slices.Index(dst, nil)}
	}
	each := (size-1)/int64(len(dst)) + 1
	if isLeopard(s.code) {
		each += -each & (leopardBlock - 1)
	}
	for _, w := range dst {
		content := min(each, size)
		if err := copyExactly(w, data, content); err != nil {
			return err
		}
		if size -= content; content < each {
			if _, err := w.Write(make([]byte, each-content)); err != nil { // at most a block for each shard
				return err
			}
		}
	}
	return nil
}

func (s streamEncoder) Join(w io.Writer, shards []io.Reader, length int64) error {
	if len(shards) < s.code.DataShards() {
		return reedsolomon.ErrTooFewShards
	}
	shards = shards[:s.code.DataShards()]
	if i := slices.Index(shards, nil); i >= 0 {
		return reedsolomon.StreamReadError{Err: reedsolomon.ErrShardNoData, Stream: i}
	}
	return copyExactly(w, io.MultiReader(shards...), length)
}

func copyExactly(w io.Writer, r io.Reader, length int64) error {
	n, err := io.Copy(w, io.LimitReader(r, length))
	if err == nil && n != length {
		return reedsolomon.ErrShortData
	}
	return err
}
