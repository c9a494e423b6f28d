package compat

import (
	"cmp"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

// An encoder makes reedsolomon's checks, in its order, and leaves the work to a code.
type encoder struct {
	// These are nil. They keep programs building if reedsolomon gains a method.
	reedsolomon.Encoder
	reedsolomon.Extensions

	code    *rs.Code
	leopard bool // isLeopard(code); reedsolomon has other rules for those layouts
	custom  bool // the layout is rs.Custom
}

func (e *encoder) DataShards() int   { return e.code.DataShards() }
func (e *encoder) ParityShards() int { return e.code.ParityShards() }
func (e *encoder) TotalShards() int  { return e.code.TotalShards() }

func (e *encoder) ShardSizeMultiple() int {
	if e.leopard {
		return leopardBlock
	}
	return 1
}

func (e *encoder) AllocAligned(each int) [][]byte {
	shards, err := alloc(e.TotalShards(), each)
	if err != nil {
		panic(err) // as make does; the method has no error
	}
	return shards
}

// alloc gives each shard the capacity up to its next cache line, as reedsolomon does.
func alloc(count, size int) ([][]byte, error) {
	capacity := size // a negative size is left for rs.Alloc to refuse
	if size > 0 {
		capacity = roundUp(size, cacheLine)
	}
	shards, err := rs.Alloc(count, capacity)
	for i := range shards {
		shards[i] = shards[i][:size]
	}
	return shards, err
}

func isPresent(shard []byte) bool { return len(shard) > 0 }
func isMissing(shard []byte) bool { return len(shard) == 0 }

// measure returns the size that the present shards share, and their number. The list
// must have count entries, and at least one that is present.
func measure(shards [][]byte, count int) (size, present int, err error) {
	if len(shards) != count {
		return 0, 0, reedsolomon.ErrTooFewShards
	}
	for _, s := range shards {
		if isMissing(s) {
			continue
		}
		if present > 0 && len(s) != size {
			return 0, 0, reedsolomon.ErrShardSize
		}
		size = len(s)
		present++
	}
	if present == 0 {
		return 0, 0, reedsolomon.ErrShardNoData
	}
	return size, present, nil
}

// checkComplete checks that the list has count shards, all present and of a size that the layout allows.
func (e *encoder) checkComplete(shards [][]byte, count int) error {
	size, present, err := measure(shards, count)
	switch {
	case err != nil:
		return err
	case present < count:
		return reedsolomon.ErrShardSize
	case e.leopard && size%leopardBlock != 0:
		return reedsolomon.ErrInvalidShardSize
	default:
		return nil
	}
}

// Encode makes reedsolomon's checks only once the code has refused, to learn which error
// comes first. A Leopard layout needs them beforehand.
func (e *encoder) Encode(shards [][]byte) error {
	if e.leopard { // the code takes sizes that reedsolomon refuses
		if err := e.checkComplete(shards, e.TotalShards()); err != nil {
			return err
		}
	}
	if err := e.code.Encode(shards); err != nil {
		checkErr := e.checkComplete(shards, e.TotalShards())
		return cmp.Or(checkErr, translate(err))
	}
	return nil
}

func (e *encoder) Verify(shards [][]byte) (bool, error) {
	same, err := e.code.Verify(shards)
	if err != nil || e.leopard {
		checkErr := e.checkComplete(shards, e.TotalShards())
		err = cmp.Or(checkErr, translate(err))
	}
	return same && err == nil, err
}

func (e *encoder) EncodeIdx(shard []byte, index int, parity [][]byte) error {
	switch {
	case e.leopard:
		return reedsolomon.ErrNotSupported
	case len(parity) != e.ParityShards():
		return reedsolomon.ErrTooFewShards
	case len(parity) == 0:
		return nil
	case index < 0 || index >= e.DataShards():
		return reedsolomon.ErrInvShardNum
	}
	if err := e.checkComplete(parity, len(parity)); err != nil {
		return err
	}
	return translate(e.code.AddShard(parity, index, shard))
}
