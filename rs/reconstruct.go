package rs

import (
	"errors"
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
	r := rebuilds.Get().(*rebuild)
	r.assignRoles(shards, c.data, limit, want)
	err := r.run(c, shards)
	r.release()
	return err
}

// A rebuild is the memory for one call of reconstruct.
type rebuild struct {
	roles   engine.Roles
	present [][]byte // the sources, and then the spare shards
	targets [][]byte // the shards to rebuild; the caller's list gets them only once they are computed
	indexes []int    // of the targets
	overlap overlap.Sorter
}

var rebuilds = sync.Pool{New: func() any { return new(rebuild) }}

// release returns r to the pool, holding on to none of the caller's memory.
func (r *rebuild) release() {
	clear(r.present)
	clear(r.targets)
	rebuilds.Put(r)
}

// reserve gives each list a place for every shard.
func (r *rebuild) reserve(n int) {
	if cap(r.roles) < n {
		*r = rebuild{roles: make(engine.Roles, n), present: make([][]byte, n), targets: make([][]byte, n), indexes: make([]int, n)}
	}
	r.roles = r.roles[:n]
	r.present = r.present[:n]
	r.targets = r.targets[:n]
}

// assignRoles makes sources of the first k shards that are present, and targets of the wanted ones that are not.
func (r *rebuild) assignRoles(shards [][]byte, k, limit int, want []bool) {
	r.reserve(len(shards))
	roles, present := r.roles[:len(shards)], r.present[:len(shards)]
	presentCount, targetCount := 0, 0
	for i, s := range shards {
		role := engine.Idle
		if len(s) != 0 {
			if presentCount < k {
				role = engine.Source
			}
			present[presentCount] = s
			presentCount++
		} else if i < limit && (want == nil || want[i]) {
			role = engine.Target
			r.targets[targetCount] = s
			r.indexes[targetCount] = i
			targetCount++
		}
		roles[i] = role
	}
	r.present = r.present[:presentCount]
	r.targets = r.targets[:targetCount]
}

func (r *rebuild) run(c *Code, shards [][]byte) error {
	if len(r.targets) == 0 {
		return c.checkPresent(shards)
	}
	if len(r.present) < c.data {
		return tooFewError(shards, c.data)
	}
	size := len(r.present[0])
	makeRoom(r.targets, size)

	// The engine checks the sources and the targets, but never sees the spare shards.
	sources, spares := r.present[:c.data], r.present[c.data:]
	if len(spares) > 0 && !r.overlap.Apart(r.targets, spares, size) {
		return r.explain(c, shards)
	}
	if err := c.engine.Compute(r.roles, r.targets, sources); err != nil {
		if errors.Is(err, ErrSingular) {
			return err
		}
		return r.explain(c, shards)
	}
	for t, s := range r.targets {
		shards[r.indexes[t]] = s
	}
	return nil
}

// explain looks for the fault in the shards that are present, and then in the room of the targets.
func (r *rebuild) explain(c *Code, shards [][]byte) error {
	if err := c.checkPresent(shards); err != nil {
		return err
	}
	operands := numbered(shards, 0, read)
	for t, room := range r.targets {
		o := &operands[r.indexes[t]]
		o.bytes = room
		o.use = rebuilt
	}
	return c.explain(withoutEmpty(operands)...)
}

// makeRoom gives each slice the length size, in its own capacity if it can. New
// shards are allocated one by one, so that keeping one does not keep the others.
func makeRoom(shards [][]byte, size int) {
	for i, s := range shards {
		if cap(s) >= size {
			shards[i] = s[:size]
		} else {
			shards[i] = make([]byte, size)
		}
	}
}
