package rs

import (
	"fmt"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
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

// A rebuilder is the memory for one call.
type rebuilder struct {
	plan
	present, targets [maxShards][]byte
	indexes          [maxShards]uint8 // of the targets
}

var rebuilders = sync.Pool{New: func() any { return new(rebuilder) }}

// release returns p to the pool, holding on to none of the caller's memory.
func (p *rebuilder) release(present, targets int) {
	clear(p.present[:present])
	clear(p.targets[:targets])
	rebuilders.Put(p)
}

// reconstruct rebuilds the missing shards below limit that want marks, or all of
// them if want is nil.
func (c *Code) reconstruct(shards [][]byte, limit int, want []bool) error {
	if len(shards) != c.TotalShards() || c.isZero() {
		return c.countError("shards", len(shards), c.TotalShards())
	}
	if c.leopard != nil && c.prefersPass(shards, limit, want) {
		return c.reconstructByPass(shards, limit, want)
	}
	p := rebuilders.Get().(*rebuilder)
	r, present, targets := route{shape: c.shape}, 0, 0
	for i, s := range shards {
		if len(s) != 0 {
			p.present[uint8(present)] = s
			present++
			continue
		}
		r.skipped.add(i)
		if i < limit && (want == nil || want[i]) {
			r.targets.add(i)
			p.targets[uint8(targets)], p.indexes[uint8(targets)] = s, uint8(i)
			targets++
		}
	}
	err := c.rebuild(p, &r, shards, p.present[:present], p.targets[:targets])
	p.release(present, targets)
	return err
}

// shardSize returns the length of the first shard that is present, or 0.
func shardSize(shards [][]byte) int {
	for _, s := range shards {
		if len(s) != 0 {
			return len(s)
		}
	}
	return 0
}

// spare returns how many shards are present beyond k, which is negative if there are too few.
func (c *Code) spare(shards [][]byte) int {
	n := -c.data
	for _, s := range shards {
		n += min(len(s), 1)
	}
	return n
}

// rebuild computes targets, and only then puts them in their places in shards.
func (c *Code) rebuild(p *rebuilder, r *route, shards, present, targets [][]byte) error {
	if len(targets) == 0 {
		return checkSizes(shards)
	}
	if len(present) < c.data {
		return tooFewError(shards, c.data)
	}
	if err := p.prepare(c, r); err != nil {
		return err
	}
	size := len(present[0])
	makeRoom(targets, size)
	sources, spares := present[:c.data], present[c.data:]
	if len(spares) > 0 && !overlap.Apart(targets, spares, size) || p.matrix.Mul(targets, sources) != nil {
		return explainRebuild(shards, &r.targets, targets)
	}
	for t, s := range targets {
		shards[p.indexes[uint8(t)]] = s
	}
	return nil
}

// checkSizes checks that the shards that are present have one size.
func checkSizes(shards [][]byte) error {
	size := shardSize(shards)
	for _, s := range shards {
		if len(s) != 0 && len(s) != size {
			return explain(presentOperands(numbered(shards, 0, false))...)
		}
	}
	return nil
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

// explainRebuild explains the present shards, and then the room that the targets
// would be written to.
func explainRebuild(shards [][]byte, targets *shardSet, room [][]byte) error {
	if err := checkSizes(shards); err != nil {
		return err
	}
	operands := numbered(shards, 0, false)
	for i, o := range operands {
		if targets.has(i) {
			operands[i], room = operand{"the capacity of missing " + o.name, room[0], true}, room[1:]
		}
	}
	return explain(presentOperands(operands)...)
}
