package rs

import (
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/locate"
)

// repair carries out what the search noted, and then rebuilds the missing shards among the first so many.
func (c *Code) repair(search *locate.Search, shards [][]byte, toRebuild int) error {
	if err := c.checkRepair(search, shards, toRebuild); err != nil {
		return err
	}
	if err := search.Repair(); err != nil {
		return err
	}
	if c.spare(shards) == c.parity {
		return nil
	}
	return c.reconstruct(shards, toRebuild, nil)
}

// A repairCheck is the memory for one call of checkRepair.
type repairCheck struct {
	written, read [][]byte
	overlap       overlap.Sorter
}

var repairChecks = sync.Pool{New: func() any { return new(repairCheck) }}

// release returns r to the pool, holding on to none of the caller's memory.
func (r *repairCheck) release() {
	clear(r.written)
	clear(r.read)
	r.written = r.written[:0]
	r.read = r.read[:0]
	repairChecks.Put(r)
}

// checkRepair refuses a repair that would write to memory that another shard shares. It runs before anything is written.
func (c *Code) checkRepair(search *locate.Search, shards [][]byte, toRebuild int) error {
	size := shardSize(shards)
	isWritten := func(i int) bool {
		rebuiltInPlace := i < toRebuild && len(shards[i]) == 0 && cap(shards[i]) >= size
		return rebuiltInPlace || search.IsCorrupt(i)
	}
	r := repairChecks.Get().(*repairCheck)
	defer r.release()
	for i, s := range shards {
		switch {
		case isWritten(i):
			r.written = append(r.written, s[:size])
		case len(s) > 0:
			r.read = append(r.read, s)
		}
	}
	if r.overlap.Apart(r.written, r.read, size) {
		return nil
	}

	operands := numbered(shards, 0, read)
	for i, s := range shards {
		if isWritten(i) {
			operands[i].bytes = s[:size]
			operands[i].use = written
		}
	}
	return c.explain(withoutEmpty(operands)...)
}
