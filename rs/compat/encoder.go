package compat

import (
	"cmp"
	"crypto/subtle"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs"
)

// An encoder makes reedsolomon's checks, in its order, and leaves the work to a code.
type encoder struct {
	// These are nil. They keep programs building if reedsolomon gains a method.
	reedsolomon.Encoder
	reedsolomon.Extensions

	code    *rs.Code
	leopard bool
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
	shards, err := rs.Alloc(count, size+(-max(size, 0)&(leopardBlock-1)))
	for i := range shards {
		shards[i] = shards[i][:size]
	}
	return shards, err
}

// measure returns the size of a list of so many shards, and how many are present.
func measure(shards [][]byte, count int, allNeeded bool) (size, present int, err error) {
	if len(shards) != count {
		return 0, 0, reedsolomon.ErrTooFewShards
	}
	for _, s := range shards {
		if len(s) == 0 {
			continue
		}
		if present++; size != 0 && len(s) != size {
			return 0, 0, reedsolomon.ErrShardSize
		}
		size = len(s)
	}
	if size == 0 {
		err = reedsolomon.ErrShardNoData
	} else if allNeeded && present < count {
		err = reedsolomon.ErrShardSize
	}
	return size, present, err
}

func (e *encoder) checkWhole(shards [][]byte) error {
	size, _, err := measure(shards, e.TotalShards(), true)
	if err == nil && e.leopard && size%leopardBlock != 0 {
		return reedsolomon.ErrInvalidShardSize
	}
	return err
}

func (e *encoder) Encode(shards [][]byte) error {
	if e.leopard { // the code takes sizes that reedsolomon refuses
		if err := e.checkWhole(shards); err != nil {
			return err
		}
	}
	if err := e.code.Encode(shards); err != nil {
		return cmp.Or(e.checkWhole(shards), translate(err))
	}
	return nil
}

func (e *encoder) Verify(shards [][]byte) (bool, error) {
	same, err := e.code.Verify(shards)
	if err != nil || e.leopard {
		err = cmp.Or(e.checkWhole(shards), translate(err))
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
	if _, _, err := measure(parity, len(parity), true); err != nil {
		return err
	}
	return translate(e.code.AddShard(parity, index, shard))
}

// Update leaves old ^ new in each old shard that has changed, as reedsolomon does.
func (e *encoder) Update(shards, changed [][]byte) error {
	if e.leopard {
		return reedsolomon.ErrNotSupported
	}
	if len(changed) != e.DataShards() {
		return reedsolomon.ErrTooFewShards
	}
	size, _, err := measure(shards, e.TotalShards(), false)
	if err != nil {
		return err
	}
	if changedSize, _, err := measure(changed, len(changed), false); err != nil {
		return err
	} else if changedSize != size {
		return reedsolomon.ErrShardSize
	}
	for i, s := range shards {
		if len(s) == 0 && (i >= len(changed) || len(changed[i]) > 0) {
			return reedsolomon.ErrInvalidInput
		}
	}
	written, read := slices.Clone(shards[len(changed):]), make([][]byte, 0, len(changed))
	for i, after := range changed {
		if len(after) == 0 {
			continue
		}
		if written = append(written, shards[i]); &after[0] != &shards[i][0] {
			read = append(read, after)
		}
	}
	if !overlap.Apart(written, read, size) {
		return translate(rs.ErrOverlap)
	}
	for i, after := range changed {
		if len(after) == 0 || e.ParityShards() == 0 {
			continue
		}
		if err := e.code.Update(shards[len(changed):], i, 0, shards[i], after); err != nil {
			return translate(err)
		}
		subtle.XORBytes(shards[i], shards[i], after)
	}
	return nil
}

func (e *encoder) Reconstruct(shards [][]byte) error {
	if done, err := e.checkRebuild(shards, e.TotalShards()); done {
		return err
	}
	return e.rebuilt(shards, e.code.Reconstruct(shards))
}

func (e *encoder) ReconstructData(shards [][]byte) error {
	if done, err := e.checkRebuild(shards, e.DataShards()); done {
		return err
	}
	return e.rebuilt(shards, e.code.ReconstructData(shards))
}

// ReconstructSome looks only at the length of required in a Leopard layout, as reedsolomon does.
func (e *encoder) ReconstructSome(shards [][]byte, required []bool) error {
	switch {
	case e.leopard && len(required) == e.TotalShards():
		return e.Reconstruct(shards)
	case e.leopard:
		return e.ReconstructData(shards)
	case len(required) != e.DataShards() && len(required) != e.TotalShards():
		return reedsolomon.ErrInvalidInput
	}
	if done, err := e.checkRebuild(shards, 0); done {
		return err
	}
	return e.rebuilt(shards, e.code.ReconstructSome(shards, required))
}

// checkRebuild checks a call that wants the shards below limit. Leopard's rule on
// sizes applies only if there is something that can be rebuilt.
func (e *encoder) checkRebuild(shards [][]byte, limit int) (done bool, err error) {
	if !e.leopard && slices.ContainsFunc(shards, func(s []byte) bool { return len(s) > 0 }) {
		return false, nil // the code's own checks come in the same order, but for one: see rebuilt
	}
	size, present, err := measure(shards, e.TotalShards(), false)
	if err != nil || !e.leopard || size%leopardBlock == 0 || present < e.DataShards() {
		return err != nil, err
	}
	if slices.ContainsFunc(shards[:limit], func(s []byte) bool { return len(s) == 0 }) {
		err = reedsolomon.ErrInvalidShardSize
	}
	return true, err
}

// rebuilt translates the error of a rebuild. Unequal sizes come before too few shards.
func (e *encoder) rebuilt(shards [][]byte, err error) error {
	if err == nil {
		return nil
	}
	_, _, first := measure(shards, e.TotalShards(), false)
	return cmp.Or(first, translate(err))
}
