package rs

import (
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
)

// checkAndRebuild is Rebuild for any plan and any operands.
func (p *Plan) checkAndRebuild(targets, sources [][]byte) error {
	switch {
	case p.code == nil:
		return errZeroPlan
	case len(targets) != len(p.wanted):
		return p.code.countError("targets", len(targets), len(p.wanted))
	case len(sources) != len(p.sources):
		return p.code.countError("sources", len(sources), len(p.sources))
	case len(targets) == 0:
		return nil
	case len(targets[0]) == 0 || p.code.endsInsideSymbol(len(targets[0])):
		return p.explain(targets, sources)
	case p.computesAll:
		return p.compute(targets, targets, sources)
	}

	r := rebuilds.Get().(*rebuild)
	defer r.release(2 * len(targets))
	r.resize(len(targets))
	changed, computed := r.slices[:0], r.slices[len(targets):len(targets)]
	for i, target := range targets {
		if !p.isInPlace(i, target, sources) {
			changed = append(changed, target)
		}
		if p.copyOf[i] == notASource {
			computed = append(computed, target)
		}
	}
	if !r.overlap.Apart(changed, sources, len(targets[0])) {
		return p.explain(targets, sources)
	}
	if err := p.compute(computed, targets, sources); err != nil {
		return err
	}
	for i, target := range targets {
		if p.copyOf[i] != notASource && !p.isInPlace(i, target, sources) {
			copy(target, sources[p.copyOf[i]])
		}
	}
	return nil
}

// compute overwrites those of the targets that are not copies.
func (p *Plan) compute(computed, targets, sources [][]byte) error {
	var err error
	switch {
	case p.matrix != nil:
		err = p.matrix.Mul(computed, sources)
	case p.roles != nil:
		err = p.code.engine.Compute(p.roles, computed, sources)
	default: // a shard that needs no source has a row of zeros in a custom matrix
		for _, target := range computed {
			clear(target)
		}
	}
	if err != nil {
		return p.explain(targets, sources)
	}
	return nil
}

// isInPlace reports whether target i is the very slice that it would be copied from.
func (p *Plan) isInPlace(i int, target []byte, sources [][]byte) bool {
	if p.copyOf[i] == notASource {
		return false
	}
	source := sources[p.copyOf[i]]
	return len(target) == len(source) && overlap.Address(target) == overlap.Address(source)
}

// explain says what is wrong with lists that have the right lengths.
func (p *Plan) explain(targets, sources [][]byte) error {
	var operands []operand
	for i, source := range sources {
		operands = append(operands, operand{fmt.Sprintf("shard %d", p.sources[i]), source, read})
	}
	for i, target := range targets {
		if !p.isInPlace(i, target, sources) {
			operands = append(operands, operand{fmt.Sprintf("the target for shard %d", p.wanted[i]), target, written})
		}
	}
	return p.code.explain(operands...)
}
