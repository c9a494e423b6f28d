package transform

import (
	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/engine"
)

// A workload is all that the cost of a call depends on, besides the code and the length.
type workload struct {
	lost          int // data shards that are not sources, whether they are targets or idle
	dataTargets   int
	parityTargets int
}

func (e *Engine) workloadOf(roles engine.Roles) workload {
	data, parity := roles[:e.data], roles[e.data:]
	return workload{
		lost:          e.data - data.Count(engine.Source),
		dataTargets:   data.Count(engine.Target),
		parityTargets: parity.Count(engine.Target),
	}
}

// transformIsCheaper compares the transforms of groups.go with one product for each pair of a
// source and a target. The costs are in such products, and their constants are as measured.
func (e *Engine) transformIsCheaper(w workload) bool {
	dataGroups := ((e.data - 1) >> e.layers) + 1
	groupsWithLoss := min(dataGroups, w.lost)
	transforms := min(dataGroups, e.data-w.lost) // one for each group that has a source
	if w.lost > 0 {
		transforms += 2 + groupsWithLoss // to the residue and back to Z, and Z on each group
	}
	if w.parityTargets > 0 {
		transforms += 1 + groupsWithLoss // the parity, and each recovered group back into the sum
	}
	perTransform := int64(e.groupSize()) * int64(e.layers+4)
	cost := int64(transforms) * perTransform
	if e.symbolSize == 2 { // a product is dearer there, since no matrix kernel sums them in registers
		cost /= 3
	}
	products := int64(e.data) * int64(w.dataTargets+w.parityTargets)
	return cost < products
}

// EncodesByTransform reports whether the transform beats a matrix at computing all the parity.
func (e *Engine) EncodesByTransform() bool {
	return e.transformIsCheaper(workload{parityTargets: e.parity})
}

// A Hybrid is an [engine.Engine] that gives each call to the faster of two engines for one code.
//
// The matrix engine has a transform of its own, in gf, which takes one cache line of every shard at a time. That is the faster
// while the shards are in a near cache. This package's takes a strip of a few shards at a time, which suits memory better.
type Hybrid struct {
	Transform *Engine
	Matrix    engine.Engine
}

// maxNearBytes is the most bytes in all shards for which the matrix engine's transform is the faster, as measured.
const maxNearBytes = 6 << 20

func (h *Hybrid) faster(roles engine.Roles, sources [][]byte) engine.Engine {
	isNear := int64(len(roles))*int64(len(sources[0])) <= maxNearBytes && overlap.Period(sources) < 2<<10
	if isNear || !h.Transform.transformIsCheaper(h.Transform.workloadOf(roles)) {
		return h.Matrix
	}
	return h.Transform
}

// Compute implements [engine.Engine].
func (h *Hybrid) Compute(roles engine.Roles, targets, sources [][]byte) error {
	return h.faster(roles, sources).Compute(roles, targets, sources)
}

// Compare implements [engine.Engine].
func (h *Hybrid) Compare(roles engine.Roles, targets, sources [][]byte) (int, error) {
	return h.faster(roles, sources).Compare(roles, targets, sources)
}

// Add implements [engine.Engine]. One shard never repays a transform.
func (h *Hybrid) Add(parity [][]byte, index, offset int, before, after []byte) error {
	return h.Matrix.Add(parity, index, offset, before, after)
}
