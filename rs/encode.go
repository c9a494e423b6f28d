package rs

import (
	"cmp"
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/engine"
)

// Encode overwrites the parity shards with the parity of the data shards. All
// shards must be present.
func (c *Code) Encode(shards [][]byte) error {
	if len(shards) != c.TotalShards() || c.isZero() {
		return c.countError("shards", len(shards), c.TotalShards())
	}
	data, parity := shards[:c.data], shards[c.data:]
	var err error
	if c.direct != nil {
		err = c.direct.Encoder().Mul(parity, data)
	} else {
		err = c.engine.Compute(c.encoding, parity, data)
	}
	if err != nil || len(data[0]) == 0 { // an engine accepts empty slices, but here they are missing shards
		operands := numbered(data, 0, read)
		operands = append(operands, numbered(parity, c.data, written)...)
		return c.explain(operands...)
	}
	return nil
}

// Verify reports whether the parity shards match the data shards. All shards
// must be present. It writes nothing.
func (c *Code) Verify(shards [][]byte) (bool, error) {
	if len(shards) != c.TotalShards() || c.isZero() {
		return false, c.countError("shards", len(shards), c.TotalShards())
	}
	data, parity := shards[:c.data], shards[c.data:]
	var at int
	var err error
	if c.direct != nil {
		at, err = c.direct.Encoder().Mismatch(parity, data)
	} else {
		at, err = c.engine.Compare(c.encoding, parity, data)
	}
	if err != nil || len(data[0]) == 0 {
		return false, c.explain(numbered(shards, 0, read)...)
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
	var ok bool
	switch {
	case index < c.data:
		ok = copyShard(dst, index, data)
	case c.direct != nil:
		ok = c.direct.Encoder().MulRow(dst, index-c.data, data) == nil
	default:
		ok = c.computeParityShard(dst, index, data) == nil
	}
	if !ok || len(dst) == 0 {
		return c.explain(append(numbered(data, 0, read), operand{"dst", dst, written})...)
	}
	return nil
}

// copyShard copies a data shard, if the operands are fit for computing any other. It reports whether they are.
func copyShard(dst []byte, index int, data [][]byte) bool {
	for _, d := range data {
		if len(d) != len(dst) || overlap.Pair(d, dst) {
			return false
		}
	}
	copy(dst, data[index])
	return true
}

// computeParityShard borrows the lists of a rebuild, so as not to allocate.
func (c *Code) computeParityShard(dst []byte, index int, data [][]byte) error {
	r := rebuilds.Get().(*rebuild)
	defer r.release(1)
	r.resize(c.TotalShards())
	copy(r.roles, c.encoding[:c.data])
	clear(r.roles[c.data:])
	r.roles[index] = engine.Target
	r.slices[0] = dst
	return c.engine.Compute(r.roles, r.slices[:1], data)
}

// AddShard adds one data shard's share to the parity shards. Start from parity
// that is all zeros and add each data shard exactly once, in any order: the
// result is that of [Code.Encode]. Calls on the same parity must not be concurrent.
func (c *Code) AddShard(parity [][]byte, index int, shard []byte) error {
	if err := c.checkParityAndIndex(parity, index); err != nil {
		return err
	}
	var ok bool
	switch {
	case len(shard) == 0: // it is missing
	case c.direct != nil:
		ok = c.direct.Encoder().MulAddColumn(parity, index, shard) == nil
	case !c.endsInsideSymbol(len(shard)) && overlap.Sized(parity, len(shard)):
		ok = c.engine.Add(parity, index, 0, nil, shard) == nil
	}
	if !ok {
		operands := numbered([][]byte{shard}, index, read)
		operands = append(operands, numbered(parity, c.data, written)...)
		return c.explain(operands...)
	}
	return nil
}

// Update brings the parity shards up to date after the bytes at offset in one
// data shard change from before to after. It touches only that range of the
// parity, or in [Leopard16] the blocks of 64 bytes that it reaches, and needs no other
// data shard. Storing the new bytes in the data shard is left to the caller.
func (c *Code) Update(parity [][]byte, index, offset int, before, after []byte) error {
	if err := c.checkParityAndIndex(parity, index); err != nil {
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
	if size == 0 || c.endsInsideSymbol(size) || !overlap.Sized(parity, size) {
		return c.explain(numbered(parity, c.data, written)...)
	}
	if offset < 0 || offset > size-len(after) {
		return fmt.Errorf("%w: %d bytes at offset %d of shard %d, and shards have %d", ErrRange, len(after), offset, index, size)
	}
	var err error
	switch {
	case len(after) == 0: // nothing has changed
	case c.direct != nil && len(after) == size:
		err = c.direct.Encoder().MulAddColumn(parity, index, before, after)
	default:
		err = c.engine.Add(parity, index, offset, before, after)
	}
	if err != nil {
		return c.updateOverlapError(parity, index, offset, before, after)
	}
	return nil
}

// updateOverlapError says why the engine refused an update whose sizes were right.
func (c *Code) updateOverlapError(parity [][]byte, index, offset int, before, after []byte) error {
	ranges := engine.AppendRanges(nil, parity, offset, offset+len(after))
	operands := numbered(ranges, c.data, written)
	operands = append(operands, operand{"the bytes before", before, read}, operand{"the bytes after", after, read})
	// If the ranges themselves are apart, the blocks around them are not.
	err := cmp.Or(findOverlap(operands), fmt.Errorf("%w: the blocks of parity that the range reaches", ErrOverlap))
	return fmt.Errorf("%w, in an update of shard %d", err, index)
}

// checkParityAndIndex checks the arguments that AddShard and Update share.
func (c *Code) checkParityAndIndex(parity [][]byte, index int) error {
	if len(parity) != c.parity || c.isZero() {
		return c.countError("parity shards", len(parity), c.parity)
	}
	if index < 0 || index >= c.data {
		return fmt.Errorf("%w: shard %d is not one of the %d data shards", ErrRange, index, c.data)
	}
	return nil
}
