package rs

import (
	"math/bits"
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
	if len(shards) < 64 { // the usual case of survey, without its loop
		missing := r.present.setPresent(0, shards)
		pattern.Present[0] = lowBits(len(shards)&63) &^ missing
		pattern.Targets[0] = lowBits(limit&63) & missing
	} else {
		r.survey(&pattern, shards, limit)
	}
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
	listed := 0
	for first := 0; first < len(shards); first += 64 {
		part := shards[first:min(first+64, len(shards))]
		missing := r.present.setPresent(listed, part)
		listed += len(part) - bits.OnesCount64(missing)
		pattern.Present[first/64] = lowBits(len(part)) &^ missing
		pattern.Targets[first/64] = lowBits(max(limit-first, 0)) & missing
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
		for i, shard := range plan.Present {
			r.present[i] = borrow(shards[shard], len(shards[shard]))
		}
	}
	size := r.present[0].length
	for i, shard := range plan.Targets {
		if cap(shards[shard]) < size {
			return r.runInNewMemory(c, plan, shards)
		}
		r.targets[uint8(i)] = borrow(shards[shard], size)
	}
	targets := r.targets.first(len(plan.Targets))
	fit := len(plan.Present) == len(plan.Sources) || r.sparesAreFit(plan, targets)
	if !fit || plan.Matrix.Mul(targets, r.present.first(len(plan.Sources))) != nil {
		return c.explainRebuild(shards, targets, toInts(plan.Targets))
	}
	for _, shard := range plan.Targets {
		s := &shards[shard]
		*s = (*s)[:size]
	}
	return nil
}

// runInNewMemory is the rest of run, where a target lacks the capacity.
func (r *matrixRebuild) runInNewMemory(c *Code, plan *matrix.Plan, shards [][]byte) error {
	targets := r.allocated[:0]
	for _, shard := range plan.Targets {
		targets = append(targets, withRoom(shards[shard], r.present[0].length))
	}
	r.allocated = targets
	defer clear(targets)
	if !r.sparesAreFit(plan, targets) || plan.Matrix.Mul(targets, r.present.first(len(plan.Sources))) != nil {
		return c.explainRebuild(shards, targets, toInts(plan.Targets))
	}
	for i, shard := range plan.Targets {
		shards[shard] = targets[i]
	}
	return nil
}

// sparesAreFit checks the shards that are present and are not sources, which the matrix never sees.
func (r *matrixRebuild) sparesAreFit(plan *matrix.Plan, targets [][]byte) bool {
	spares := r.present.first(len(plan.Present))[len(plan.Sources):]
	return len(spares) == 0 || overlap.Apart(targets, spares, r.present[0].length)
}

func toInts(indexes []uint8) []int {
	list := make([]int, len(indexes))
	for i, index := range indexes {
		list[i] = int(index)
	}
	return list
}
