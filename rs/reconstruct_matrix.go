package rs

import (
	"runtime"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/matrix"
)

// A matrixRebuild is the memory for one call of reconstructByPlan.
type matrixRebuild struct {
	present, targets borrowedList
	allocated        [][]byte // the targets instead, if any needs new memory; all are nil between calls
	scratch          matrix.Scratch
}

var matrixRebuilds = sync.Pool{New: func() any { return new(matrixRebuild) }}

// reconstructByPlan is reconstruct for a code that has only a matrix.
func (c *Code) reconstructByPlan(shards [][]byte, limit int, want []bool) error {
	r := matrixRebuilds.Get().(*matrixRebuild)
	var pattern matrix.Pattern
	r.survey(&pattern, shards, limit)
	if want != nil {
		pattern.Targets.Keep(want)
	}
	plan := c.direct.Kept(&pattern)
	var err error
	if plan == nil {
		plan, err = r.newPlan(c, &pattern, shards)
	}
	if plan != nil {
		err = r.run(c, plan, shards)
	}
	runtime.KeepAlive(shards) // the lists only borrowed them
	matrixRebuilds.Put(r)
	return err
}

// survey lists the shards that are present, and fills an empty pattern. Its targets are the missing shards below limit.
func (r *matrixRebuild) survey(pattern *matrix.Pattern, shards [][]byte, limit int) {
	var listed uint8
	for w := range pattern.Present {
		part := shards[:min(64, len(shards))]
		var missing uint64
		for i := range part {
			if len(part[i]) == 0 {
				missing |= 1 << (i & 63)
				continue
			}
			r.present.set(listed, &part[i])
			listed++
		}
		pattern.Present[w] = lowBits(len(part)) &^ missing
		pattern.Targets[w] = lowBits(limit) & missing
		if len(shards) <= 64 {
			return
		}
		shards = shards[64:]
		limit = max(limit-64, 0)
	}
}

// lowBits returns a word whose lowest n bits are set, or all of them.
func lowBits(n int) uint64 { return 1<<uint(n) - 1 }

// newPlan returns the plan for a pattern that the code does not keep. It is nil if the call is to end.
func (r *matrixRebuild) newPlan(c *Code, pattern *matrix.Pattern, shards [][]byte) (*matrix.Plan, error) {
	if pattern.Targets.IsEmpty() {
		return nil, c.checkPresent(shards)
	}
	plan, err := r.scratch.Plan(c.direct, pattern)
	if err != nil && c.spare(shards) < 0 {
		err = tooFewError(shards, c.data)
	}
	return plan, err
}

// run computes the targets, and only then puts them in their places in shards.
func (r *matrixRebuild) run(c *Code, plan *matrix.Plan, shards [][]byte) error {
	if c.layout == Custom { // the sources need not be the first that are present
		for i, shard := range plan.Present() {
			r.present.set(uint8(i), &shards[shard])
		}
	}
	present := r.present.first(len(plan.Present()))
	size := len(present[0])
	indexes := plan.Targets()
	for i, shard := range indexes {
		if cap(shards[shard]) < size {
			return r.runInNewMemory(c, plan, shards)
		}
		r.targets.setResized(uint8(i), &shards[shard], size)
	}
	targets := r.targets.first(len(indexes))
	if !multiply(plan, targets, present) {
		return c.explainRebuild(shards, targets, toInts(indexes))
	}
	for _, shard := range indexes {
		s := &shards[shard]
		*s = (*s)[:size]
	}
	return nil
}

// runInNewMemory is the rest of run, where a target lacks the capacity.
func (r *matrixRebuild) runInNewMemory(c *Code, plan *matrix.Plan, shards [][]byte) error {
	present := r.present.first(len(plan.Present()))
	indexes := plan.Targets()
	targets := r.allocated[:0]
	for _, shard := range indexes {
		targets = append(targets, shards[shard])
	}
	r.allocated = targets
	defer clear(targets)
	makeRoom(targets, len(present[0]))
	if !multiply(plan, targets, present) {
		return c.explainRebuild(shards, targets, toInts(indexes))
	}
	for i, shard := range indexes {
		shards[shard] = targets[i]
	}
	return nil
}

// multiply computes the targets if the operands are fit, and reports whether they are.
func multiply(plan *matrix.Plan, targets, present [][]byte) bool {
	// The matrix checks the sources and the targets, but never sees the spare shards.
	sources, spares := present[:len(plan.Sources())], present[len(plan.Sources()):]
	if len(spares) > 0 && !overlap.Apart(targets, spares, len(present[0])) {
		return false
	}
	return plan.Matrix().Mul(targets, sources) == nil
}

func toInts(indexes []uint8) []int {
	list := make([]int, len(indexes))
	for i, index := range indexes {
		list[i] = int(index)
	}
	return list
}
