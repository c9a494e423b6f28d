package rs

import (
	"fmt"
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

// Encode overwrites the parity shards with the parity of the data shards. All
// shards must be present.
func (c *Code) Encode(shards [][]byte) error {
	if len(shards) != c.TotalShards() || c.isZero() {
		return c.countError("shards", len(shards), c.TotalShards())
	}
	if c.encodesByPass() {
		_, err := c.encodeByPass(shards, false)
		return err
	}
	data, parity := shards[:c.data], shards[c.data:]
	if len(data[0]) == 0 || c.encoder.Mul(parity, data) != nil {
		return explain(append(numbered(data, 0, false), numbered(parity, c.data, true)...)...)
	}
	return nil
}

// Verify reports whether the parity shards match the data shards. All shards
// must be present. It writes nothing.
func (c *Code) Verify(shards [][]byte) (bool, error) {
	if len(shards) != c.TotalShards() || c.isZero() {
		return false, c.countError("shards", len(shards), c.TotalShards())
	}
	if c.encodesByPass() {
		return c.encodeByPass(shards, true)
	}
	at, err := c.encoder.Mismatch(shards[c.data:], shards[:c.data])
	if err != nil || len(shards[0]) == 0 {
		return false, explain(numbered(shards, 0, false)...)
	}
	return at < 0, nil
}

// EncodeShard computes the shard with the given index alone, from the data
// shards, into dst. For the index of a data shard that is a copy.
func (c *Code) EncodeShard(dst []byte, index int, data [][]byte) error {
	if len(data) != c.data || c.isZero() {
		return c.countError("data shards", len(data), c.data)
	}
	if index < 0 || index >= c.TotalShards() {
		return fmt.Errorf("%w: shard %d of %d", ErrRange, index, c.TotalShards())
	}
	switch {
	case len(dst) == 0:
	case index >= c.data && c.encoder != nil:
		if c.encoder.MulRow(dst, index-c.data, data) == nil {
			return nil
		}
	case !slices.ContainsFunc(data, func(d []byte) bool { return len(d) != len(dst) || overlap.Pair(d, dst) }):
		if index >= c.data {
			return c.encodeShardByPass(dst, index, data)
		}
		copy(dst, data[index])
		return nil
	}
	return explain(append(numbered(data, 0, false), operand{"dst", dst, true})...)
}

// AddShard adds one data shard's share to the parity shards. Start from parity
// that is all zeros and add each data shard exactly once, in any order: the
// result is that of [Code.Encode]. Calls on the same parity must not be concurrent.
func (c *Code) AddShard(parity [][]byte, index int, shard []byte) error {
	if err := c.checkColumn(parity, index); err != nil {
		return err
	}
	if c.encoder == nil && len(shard) > 0 && overlap.Sized(parity, len(shard)) {
		if err := c.leopard.checkSize(len(shard)); err != nil || len(parity) == 0 || c.addWide(parity, index, 0, shard) {
			return err
		}
	}
	if len(shard) == 0 || c.encoder == nil || c.encoder.MulAddColumn(parity, index, shard) != nil {
		return explain(append(numbered([][]byte{shard}, index, false), numbered(parity, c.data, true)...)...)
	}
	return nil
}

// Update brings the parity shards up to date after the bytes at offset in one
// data shard change from before to after. It touches only that range of the
// parity, or in [Leopard16] the blocks of 64 bytes that it reaches, and needs no other
// data shard. Storing the new bytes in the data shard is left to the caller.
func (c *Code) Update(parity [][]byte, index, offset int, before, after []byte) error {
	if err := c.checkColumn(parity, index); err != nil {
		return err
	}
	if len(before) != len(after) {
		return fmt.Errorf("%w: the range of shard %d has %d bytes before and %d after",
			ErrShardSize, index, len(before), len(after))
	}
	if len(parity) == 0 {
		return nil
	}
	size := len(parity[0])
	if size == 0 || !overlap.Sized(parity, size) {
		return explain(numbered(parity, c.data, true)...)
	}
	if offset < 0 || offset > size-len(after) {
		return fmt.Errorf("%w: %d bytes at offset %d of shard %d, and shards have %d", ErrRange, len(after), offset, index, size)
	}
	if c.encoder == nil {
		if err := c.leopard.checkSize(size); err != nil || len(after) == 0 || c.addWide(parity, index, offset, before, after) {
			return err
		}
		return fmt.Errorf("%w: a parity shard's range, and another or the bytes of shard %d", ErrOverlap, index)
	}
	// Clearing room for the most shards would cost more than a small update.
	switch {
	case len(after) == size:
	case len(parity) <= 16:
		parity = appendRanges(make([][]byte, 0, 16), parity, offset, offset+len(after))
	default:
		parity = appendRanges(make([][]byte, 0, maxShards), parity, offset, offset+len(after))
	}
	if c.encoder.MulAddColumn(parity, index, before, after) != nil {
		return explain(append(numbered(parity, c.data, true),
			operand{name: "the bytes before", bytes: before}, operand{name: "the bytes after", bytes: after})...)
	}
	return nil
}

// appendRanges appends bytes lo to hi of each shard that is present.
func appendRanges(ranges, shards [][]byte, lo, hi int) [][]byte {
	for _, s := range shards {
		if len(s) > 0 {
			ranges = append(ranges, s[lo:hi])
		}
	}
	return ranges
}

func (c *Code) checkColumn(parity [][]byte, index int) error {
	if len(parity) != c.parity || c.isZero() {
		return c.countError("parity shards", len(parity), c.parity)
	}
	if index < 0 || index >= c.data {
		return fmt.Errorf("%w: shard %d is not one of the %d data shards", ErrRange, index, c.data)
	}
	return nil
}
