package rs

import (
	"fmt"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/engine"
)

// Reconstruct rebuilds every missing shard. A shard of length 0 is missing; it
// is rebuilt in its own capacity if that is enough, and otherwise in new memory.
//
// The shards that are present are trusted: if one holds wrong bytes, so will the
// rebuilt ones. [Code.Correct] does not trust them.
func (c *Code) Reconstruct(shards [][]byte) error {
	return c.reconstruct(shards, c.TotalShards(), nil)
}

// ReconstructData is [Code.Reconstruct] for the data shards only. Missing parity
// shards stay missing.
func (c *Code) ReconstructData(shards [][]byte) error {
	return c.reconstruct(shards, c.data, nil)
}

// ReconstructSome is [Code.Reconstruct] for the shards marked in want, which has
// an entry for every shard or for every data shard. The others stay missing,
// and cost nothing.
func (c *Code) ReconstructSome(shards [][]byte, want []bool) error {
	if c.isZero() {
		return errZeroCode
	}
	if len(want) != c.TotalShards() && len(want) != c.data {
		return fmt.Errorf("%w: want has %d entries, not %d or %d", ErrShardCount, len(want), c.TotalShards(), c.data)
	}
	return c.reconstruct(shards, len(want), want)
}

// reconstruct rebuilds the missing shards below limit that want marks, or all of
// them if want is nil.
func (c *Code) reconstruct(shards [][]byte, limit int, want []bool) error {
	if len(shards) != c.TotalShards() || c.isZero() {
		return c.countError("shards", len(shards), c.TotalShards())
	}
	if c.direct != nil {
		return c.reconstructByPlan(shards, limit, want)
	}
	r := rebuilds.Get().(*rebuild)
	present, targets := r.assignRoles(shards, limit, want)
	err := r.run(c, shards, present, targets)
	r.release(len(shards) + len(targets))
	return err
}

// A rebuild is the memory for one call that gives the engine roles.
type rebuild struct {
	roles engine.Roles // by shard
	// slices has two places for each shard, and all are nil between calls. In a rebuild, the first half starts
	// with the shards that are present, and the second with the targets. One list is quicker to clear than two.
	slices  [][]byte
	indexes []int // of the targets; it is as long as roles
	overlap overlap.Sorter
}

var rebuilds = sync.Pool{New: func() any { return new(rebuild) }}

// release returns r to the pool, holding on to none of the caller's memory in the slices that were used.
func (r *rebuild) release(used int) {
	clear(r.slices[:used])
	rebuilds.Put(r)
}

// resize fits r to a code of n shards.
func (r *rebuild) resize(n int) {
	r.roles = engine.Resize(r.roles, n)
	r.slices = engine.Resize(r.slices, 2*n)
	r.indexes = engine.Resize(r.indexes, n)
}

// assignRoles makes sources of all shards that are present, and targets of the wanted ones that are not.
func (r *rebuild) assignRoles(shards [][]byte, limit int, want []bool) (present, targets [][]byte) {
	n := len(shards)
	if len(r.roles) != n {
		r.resize(n)
	}
	roles, list := r.roles[:n], r.slices[:n]
	presentCount, targetCount := 0, 0
	for i, s := range shards {
		if len(s) != 0 {
			roles[i] = engine.Source
			list[presentCount] = s
			presentCount++
			continue
		}
		roles[i] = engine.Idle
		if i < limit && (want == nil || want[i]) {
			roles[i] = engine.Target
			r.slices[n+targetCount] = s
			r.indexes[targetCount] = i
			targetCount++
		}
	}
	return list[:presentCount], r.slices[n : n+targetCount]
}

// dismissSpares makes the last so many sources idle.
func dismissSpares(roles engine.Roles, spare int) {
	for spare > 0 {
		tail := roles[len(roles)-spare:]
		roles = roles[:len(roles)-spare]
		found := tail.Count(engine.Source)
		if found == len(tail) { // the usual case, in which no shard near the end is missing
			clear(tail)
			return
		}
		for i, role := range tail {
			if role == engine.Source {
				tail[i] = engine.Idle
			}
		}
		spare -= found
	}
}

// run computes the targets, and only then puts them in their places in shards.
func (r *rebuild) run(c *Code, shards, present, targets [][]byte) error {
	if len(targets) == 0 {
		return c.checkPresent(shards)
	}
	if len(present) < c.data {
		return tooFewError(shards, c.data)
	}
	size := len(present[0])
	makeRoom(targets, size)

	sources, spares := present[:c.data], present[c.data:]
	if len(spares) > 0 {
		// The engine checks the sources and the targets, but never sees the spare shards.
		dismissSpares(r.roles, len(spares))
		if !r.overlap.Apart(targets, spares, size) {
			return c.explainRebuild(shards, targets, r.indexes)
		}
	}
	if err := c.engine.Compute(r.roles, targets, sources); err != nil {
		return c.explainRebuild(shards, targets, r.indexes)
	}
	for t, s := range targets {
		shards[r.indexes[t]] = s
	}
	return nil
}

// explainRebuild looks for the fault in the shards that are present, and then in the room of the targets, which have the given indexes.
func (c *Code) explainRebuild(shards, targets [][]byte, indexes []int) error {
	if err := c.checkPresent(shards); err != nil {
		return err
	}
	operands := numbered(shards, 0, read)
	for t, room := range targets {
		o := &operands[indexes[t]]
		o.bytes = room
		o.use = rebuilt
	}
	return c.explain(withoutEmpty(operands)...)
}

// makeRoom gives each slice the length size. New shards are allocated one by one, so that keeping one does not keep the others.
func makeRoom(shards [][]byte, size int) {
	for i, s := range shards {
		shards[i] = withRoom(s, size)
	}
}

// withRoom returns a slice of the length size, in the capacity of s if it can.
func withRoom(s []byte, size int) []byte {
	if cap(s) >= size {
		return s[:size]
	}
	return make([]byte, size)
}
