package rs

import (
	"math/bits"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/matrix"
)

var (
	planScratches = sync.Pool{New: func() any { return new(matrix.Scratch) }}
	// shardLists have only nil entries between calls, so that they keep none of a caller's memory alive.
	shardLists = sync.Pool{New: func() any { return new([matrix.MaxShards][]byte) }}
)

// reconstructByPlan is reconstruct for a code that has only a matrix.
func (c *Code) reconstructByPlan(shards [][]byte, limit int, want []bool) error {
	// A short list is quicker to clear on the stack than to take from a pool.
	const fewShards, someShards = 16, 32
	n := len(shards)
	switch {
	case n <= fewShards:
		return c.reconstructInList(make([][]byte, n, fewShards), shards, limit, want)
	case n <= someShards:
		return c.reconstructInList(make([][]byte, n, someShards), shards, limit, want)
	}
	list := shardLists.Get().(*[matrix.MaxShards][]byte)
	err := c.reconstructInList(list[:n], shards, limit, want)
	clear(list[:n])
	shardLists.Put(list)
	return err
}

// reconstructInList is reconstructByPlan, given a list with an entry for each shard.
// It puts there the shards that are present, in the plan's order, and then the targets.
func (c *Code) reconstructInList(list, shards [][]byte, limit int, want []bool) error {
	var pattern matrix.Pattern
	listed := 0
	for first := 0; first < len(shards); first += 64 {
		part := shards[first:min(first+64, len(shards))]
		missing := listPresent(list[listed:], part)
		listed += len(part) - bits.OnesCount64(missing)
		pattern.Present[first/64] = lowBits(len(part)) &^ missing
		pattern.Targets[first/64] = lowBits(max(limit-first, 0)) & missing
	}
	if want != nil {
		pattern.Targets.Keep(want)
	}
	plan := c.direct.Kept(&pattern)
	if plan == nil {
		return c.runNewPlan(&pattern, list, shards)
	}
	return c.runPlan(plan, list, shards)
}

// listPresent starts the list with those of up to 64 shards that are present, and returns a bit for each of the others.
// This loop is the largest cost of a small rebuild, and is kept out of line to have the registers.
//
//go:noinline
func listPresent(list, shards [][]byte) (missing uint64) {
	listed := 0
	for i, shard := range shards {
		if len(shard) == 0 {
			missing |= 1 << (i & 63)
			continue
		}
		list[listed] = shard
		listed++
	}
	return missing
}

// lowBits returns a word whose lowest n bits are set, or all of them.
func lowBits(n int) uint64 { return 1<<uint(n) - 1 }

// runNewPlan is runPlan for a pattern whose plan the code does not keep.
func (c *Code) runNewPlan(pattern *matrix.Pattern, list, shards [][]byte) error {
	if pattern.Targets.IsEmpty() {
		return c.checkPresent(shards)
	}
	scratch := planScratches.Get().(*matrix.Scratch)
	defer planScratches.Put(scratch)
	plan, err := scratch.Plan(c.direct, pattern)
	switch {
	case err == nil:
		return c.runPlan(plan, list, shards)
	case c.spare(shards) < 0:
		return tooFewError(shards, c.data)
	default:
		return err
	}
}

// runPlan computes the targets, and only then puts them in their places in shards.
// The list starts with the shards that are present, ascending.
func (c *Code) runPlan(plan *matrix.Plan, list, shards [][]byte) error {
	present := list[:len(plan.Present)]
	if c.layout == Custom { // the sources need not be the first that are present
		for i, shard := range plan.Present {
			present[i] = shards[shard]
		}
	}
	size := len(present[0])
	targets := list[len(present):][:len(plan.Targets)]
	for i, shard := range plan.Targets {
		targets[i] = withRoom(shards[shard], size)
	}

	// The matrix checks the sources and the targets, but never sees the spare shards.
	sources, spares := present[:len(plan.Sources)], present[len(plan.Sources):]
	if len(spares) > 0 && !overlap.Apart(targets, spares, size) {
		return c.explainRebuild(shards, targets, toInts(plan.Targets))
	}
	if err := plan.Matrix.Mul(targets, sources); err != nil {
		return c.explainRebuild(shards, targets, toInts(plan.Targets))
	}
	for i, shard := range plan.Targets {
		shards[shard] = targets[i]
	}
	return nil
}

func toInts(indexes []uint8) []int {
	list := make([]int, len(indexes))
	for i, index := range indexes {
		list[i] = int(index)
	}
	return list
}
