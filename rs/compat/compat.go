// Package compat gives the interfaces of github.com/klauspost/reedsolomon, with
// Evariste's codec behind them. To switch, change the constructor:
//
//	enc, err := compat.New(10, 4) // was reedsolomon.New(10, 4)
//
// The bytes are the same, and so are the sentinel errors. They are wrapped only where reedsolomon
// wraps them, and for shards that overlap.
// docs/migration.md maps the options, and lists the differences.
package compat

import (
	"errors"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

const (
	mostByteShards = 256
	mostShards     = 1 << 16
	// leopardBlock is the multiple that reedsolomon wants of the shard size in a Leopard layout.
	leopardBlock = 64
)

// New is reedsolomon.New with the options of package rs. The encoder has reedsolomon.Extensions too.
func New(data, parity int, opts ...rs.Option) (reedsolomon.Encoder, error) {
	code, err := newCode(data, parity, opts)
	if err != nil {
		return nil, err
	}
	return &encoder{code: code, leopard: isLeopard(code)}, nil
}

func isLeopard(c *rs.Code) bool { return c.Layout() == rs.Leopard8 || c.Layout() == rs.Leopard16 }

// NewStream is reedsolomon.NewStream with the options of package rs. It takes any code that [New] does.
func NewStream(data, parity int, opts ...rs.Option) (reedsolomon.StreamEncoder, error) {
	code, err := newCode(data, parity, opts)
	if err != nil {
		return nil, err
	}
	return streamEncoder{code: code}, nil
}

func newCode(data, parity int, opts []rs.Option) (*rs.Code, error) {
	switch {
	case data < 1 || parity < 0 || parity == 0 && data > mostByteShards:
		return nil, reedsolomon.ErrInvShardNum
	case parity > mostShards-data:
		return nil, reedsolomon.ErrMaxShardNum
	case data+parity > mostByteShards: // whatever was asked for
		opts = append(slices.Clip(opts), rs.WithLayout(rs.Leopard16))
	case parity == 0:
		opts = append(slices.Clip(opts), rs.WithLayout(rs.Backblaze))
	}
	code, err := rs.New(data, parity, opts...)
	if errors.Is(err, rs.ErrShape) {
		return nil, reedsolomon.ErrInvShardCombo
	}
	return code, err
}

// translate gives the sentinel for an error of package rs. One that has none keeps its cause.
func translate(err error) error {
	if err == nil {
		return nil
	}
	if stream, ok := errors.AsType[*rs.StreamError](err); ok && stream.Write {
		return reedsolomon.StreamWriteError{Err: stream.Err, Stream: stream.Shard}
	} else if ok {
		return reedsolomon.StreamReadError{Err: stream.Err, Stream: stream.Shard}
	}
	switch {
	case errors.Is(err, rs.ErrShardCount), errors.Is(err, rs.ErrTooFewShards):
		return reedsolomon.ErrTooFewShards
	case errors.Is(err, rs.ErrShardSize):
		return reedsolomon.ErrShardSize
	case errors.Is(err, rs.ErrOverlap):
		return errors.Join(reedsolomon.ErrInvalidInput, err)
	default:
		return err
	}
}
