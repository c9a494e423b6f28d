package compat

import (
	"crypto/subtle"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs"
)

// Update leaves old ^ new in each old shard that has changed, as reedsolomon does.
func (e *encoder) Update(shards, changed [][]byte) error {
	if err := e.checkUpdate(shards, changed); err != nil {
		return err
	}
	parity := shards[e.DataShards():]
	if len(parity) == 0 {
		return nil
	}
	for i, after := range changed {
		if isMissing(after) {
			continue
		}
		before := shards[i]
		if err := e.code.Update(parity, i, 0, before, after); err != nil {
			return translate(err)
		}
		subtle.XORBytes(before, before, after)
	}
	return nil
}

// checkUpdate makes every check before any shard is written.
func (e *encoder) checkUpdate(shards, changed [][]byte) error {
	if e.leopard {
		return reedsolomon.ErrNotSupported
	}
	k := e.DataShards()
	if len(changed) != k {
		return reedsolomon.ErrTooFewShards
	}
	size, _, err := measure(shards, e.TotalShards())
	if err != nil {
		return err
	}
	changedSize, _, err := measure(changed, k)
	if err != nil {
		return err
	}
	if changedSize != size {
		return reedsolomon.ErrShardSize
	}
	for i, s := range shards {
		needed := i >= k || isPresent(changed[i]) // all parity, and the data that changes
		if needed && isMissing(s) {
			return reedsolomon.ErrInvalidInput
		}
	}

	written := slices.Clone(shards[k:])
	read := make([][]byte, 0, k)
	for i, after := range changed {
		if isMissing(after) {
			continue
		}
		before := shards[i]
		written = append(written, before)
		if &after[0] != &before[0] { // one slice may be passed as both
			read = append(read, after)
		}
	}
	if !overlap.Apart(written, read, size) {
		return translate(rs.ErrOverlap)
	}
	return nil
}
