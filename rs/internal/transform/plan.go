package transform

import (
	"bytes"

	"github.com/evariste/evariste/rs/internal/engine"
)

// A plan is all that a call works out from its roles, before it looks at the shards.
type plan struct {
	engine *Engine // nil until the plan is first prepared
	roles  engine.Roles

	places  []int32 // by shard: where a source is in the list of sources, or a target in that of targets
	targets []int   // the targets' indexes, ascending, and so the parity last

	workload    workload
	byTransform bool // and otherwise by products
	stripWidth  int  // the bytes of each shard that a worker takes at a time, in whole blocks

	// weights is not computed for a transform with nothing lost, which needs none.
	weights weights
}

// prepare makes p the plan for the roles, unless it is that already.
func (p *plan) prepare(e *Engine, roles engine.Roles) {
	last := p.engine
	p.engine = e
	// Equal roles have equally many sources and shards, so only the field is left to compare.
	if last != nil && last.field == e.field && bytes.Equal(p.roles, roles) {
		return
	}
	p.roles = append(p.roles[:0], roles...)
	p.assignPlaces()
	p.workload = e.workloadOf(roles)
	p.byTransform = e.transformIsCheaper(p.workload)
	p.stripWidth = p.chooseStripWidth()
	if p.workload.lost > 0 || !p.byTransform {
		p.weights.compute(e, roles)
	}
}

// assignPlaces sets p.places and p.targets from p.roles.
func (p *plan) assignPlaces() {
	p.places = engine.Resize(p.places, len(p.roles))
	p.targets = p.targets[:0]
	var sources int32
	for i, role := range p.roles {
		switch role {
		case engine.Source:
			p.places[i] = sources
			sources++
		case engine.Target:
			p.places[i] = int32(len(p.targets))
			p.targets = append(p.targets, i)
		}
	}
}

// The rows that are worked on together should stay in a near cache, but shards are read poorly in short pieces.
const (
	nearBytes          = 128 << 10
	minStrip, maxStrip = 1024, 4096
	maxProductStrip    = 32 << 10
	// A group of this size just misses the L2 cache, and half of it nearly fits.
	minAwkwardGroup, maxAwkwardGroup = 1 << 20, 4 << 20
)

func (p *plan) chooseStripWidth() int {
	if !p.byTransform {
		// Only the sums take room, since the sources are read in place.
		width := (nearBytes / len(p.targets)) &^ (blockSize - 1)
		return min(max(width, minStrip), maxProductStrip)
	}
	groupBytes := minStrip << p.engine.layers
	if groupBytes >= minAwkwardGroup && groupBytes <= maxAwkwardGroup {
		return minStrip / 2
	}
	width := nearBytes >> p.engine.layers
	return min(max(width, minStrip), maxStrip)
}
