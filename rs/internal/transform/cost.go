package transform

import (
	"github.com/evariste/evariste/gf"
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
// The matrix engine has a transform of its own, in gf, which is the faster at encoding and its reverse. This package's is
// the faster for scattered losses, since it needs no program for each pattern, and for shards that crowd the cache's sets.
type Hybrid struct {
	Transform *Engine
	Matrix    engine.Engine
	Encoder   *gf.Matrix // of the matrix engine
}

func (h *Hybrid) faster(roles engine.Roles, targets, sources [][]byte) engine.Engine {
	const crowdedPeriod = 2 << 10
	e := h.Transform
	w := e.workloadOf(roles)
	if !e.transformIsCheaper(w) {
		return h.Matrix
	}
	isScattered := w.lost > 0 && w.lost < e.data
	if isScattered || overlap.Period(sources) >= crowdedPeriod {
		return e
	}
	if h.Encoder.Products(targets, sources) == e.data*e.parity { // gf would not take its transform
		return e
	}
	return h.Matrix
}

// Compute implements [engine.Engine].
func (h *Hybrid) Compute(roles engine.Roles, targets, sources [][]byte) error {
	return h.faster(roles, targets, sources).Compute(roles, targets, sources)
}

// Compare implements [engine.Engine].
func (h *Hybrid) Compare(roles engine.Roles, targets, sources [][]byte) (int, error) {
	return h.faster(roles, targets, sources).Compare(roles, targets, sources)
}

// Add implements [engine.Engine]. One shard never repays a transform.
func (h *Hybrid) Add(parity [][]byte, index, offset int, before, after []byte) error {
	return h.Matrix.Add(parity, index, offset, before, after)
}
