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
	maxGF8Shards = 256     // the most shards in a code over GF(2^8)
	maxShards    = 1 << 16 // the most in any code
	// leopardBlock is the multiple that reedsolomon wants of the shard size in a Leopard layout.
	leopardBlock = 64
	// cacheLine is the multiple to which reedsolomon rounds the capacity of a shard that it allocates.
	cacheLine = 64
)

// New is reedsolomon.New with the options of package rs. The encoder has reedsolomon.Extensions too.
func New(data, parity int, opts ...rs.Option) (reedsolomon.Encoder, error) {
	code, err := newCode(data, parity, opts)
	if err != nil {
		return nil, err
	}
	return &encoder{code: code, leopard: isLeopard(code), custom: code.Layout() == rs.Custom}, nil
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

// newCode refuses the shapes that reedsolomon refuses, and overrides the layout where it does.
func newCode(data, parity int, opts []rs.Option) (*rs.Code, error) {
	switch {
	case data < 1 || parity < 0 || (parity == 0 && data > maxGF8Shards):
		return nil, reedsolomon.ErrInvShardNum
	case parity > maxShards-data:
		return nil, reedsolomon.ErrMaxShardNum
	case data+parity > maxGF8Shards: // whatever layout was asked for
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
	stream, isStream := errors.AsType[*rs.StreamError](err)
	switch {
	case isStream && stream.Write:
		return reedsolomon.StreamWriteError{Err: stream.Err, Stream: stream.Shard}
	case isStream:
		return reedsolomon.StreamReadError{Err: stream.Err, Stream: stream.Shard}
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

// roundUp returns the first multiple of unit from n on. The unit is a power of two.
func roundUp[T int | int64](n, unit T) T { return (n + unit - 1) &^ (unit - 1) }
