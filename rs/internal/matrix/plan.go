package matrix

import (
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// A Plan computes the targets of one pattern, in one code.
type Plan struct {
	pattern Pattern
	matrix  *gf.Matrix // has a row for each target, and a column for each source

	// shards lists the sources, then the spares, and then the targets, each ascending.
	shards                           [MaxShards]uint8
	sourcesEnd, sparesEnd, shardsEnd int
}

// Matrix returns the matrix that gives the targets from the sources.
func (p *Plan) Matrix() *gf.Matrix { return p.matrix }

// Present returns the shards that are present: first the sources, and then the spares, which are not read.
func (p *Plan) Present() []uint8 { return p.shards[:p.sparesEnd] }

// Sources returns the shards that are read, of which there is at least one.
func (p *Plan) Sources() []uint8 { return p.shards[:p.sourcesEnd] }

// Targets returns the shards that are computed.
func (p *Plan) Targets() []uint8 { return p.shards[p.sparesEnd:p.shardsEnd] }

// NewPlan returns a plan that never changes. If the shards that are present do
// not determine the targets, it returns [ErrSingular].
func (e *Engine) NewPlan(pattern *Pattern) (*Plan, error) {
	p := new(Plan)
	if err := p.build(e, pattern); err != nil {
		return nil, err
	}
	return p, nil
}

// build makes p the plan for the pattern. It reuses p's matrix, which must be nil or of the same field.
func (p *Plan) build(e *Engine, pattern *Pattern) error {
	p.pattern = *pattern
	var err error
	if e.nodes != nil {
		err = p.buildCauchy(e)
	} else {
		err = p.buildCustom(e)
	}
	if err != nil {
		return err
	}
	p.matrix.SetMaxThreads(e.threads)
	return nil
}

// buildCauchy takes the first k shards that are present, since in a Reed-Solomon code any k will do.
func (p *Plan) buildCauchy(e *Engine) error {
	p.shardsEnd = 0
	p.sparesEnd = p.list(&p.pattern.Present)
	p.list(&p.pattern.Targets)
	p.sourcesEnd = e.data
	if p.sparesEnd < e.data {
		return ErrSingular
	}
	var room [MaxShards]gf.Node
	outputs, inputs := e.cauchyNodes(&room, p.Targets(), p.Sources())
	if p.matrix != nil {
		return p.matrix.SetCauchy(outputs, inputs)
	}
	var err error
	p.matrix, err = e.field.NewCauchy(outputs, inputs)
	return err
}

// buildCustom takes the shards that the targets' solutions mention.
func (p *Plan) buildCustom(e *Engine) error {
	present := &p.pattern.Present
	solved, err := e.solve(present, &p.pattern.Targets)
	if err != nil {
		return err
	}
	sources := mentioned(solved.solutions)
	var spares Set
	for shard := range present.All() {
		switch {
		case sources.IsEmpty(): // the targets are all zeros, but a matrix needs a column
			sources.Add(shard)
		case !sources.Has(shard):
			spares.Add(shard)
		}
	}
	if sources.IsEmpty() {
		return ErrSingular
	}
	p.shardsEnd = 0
	p.sourcesEnd = p.list(&sources)
	p.sparesEnd = p.list(&spares)
	p.list(&p.pattern.Targets)
	return p.setSolutions(e, solved.solutions)
}

// setSolutions gives p's matrix a row for each solution, and a column for each of p's sources.
func (p *Plan) setSolutions(e *Engine, solutions []combination) error {
	rows, cols := len(solutions), p.sourcesEnd
	coefficients := make([]uint16, 0, rows*cols)
	for _, solution := range solutions {
		for _, source := range p.Sources() {
			coefficients = append(coefficients, uint16(solution[source]))
		}
	}
	if p.matrix != nil {
		return p.matrix.Set(rows, cols, coefficients)
	}
	var err error
	p.matrix, err = e.field.NewMatrix(rows, cols, coefficients)
	return err
}

// list appends a set to p.shards, and returns the new end.
func (p *Plan) list(set *Set) int {
	end := p.shardsEnd
	for shard := range set.All() {
		p.shards[end] = uint8(shard)
		end++
	}
	p.shardsEnd = end
	return end
}

// coefficients returns the size of the plan's matrix.
func (p *Plan) coefficients() int { return len(p.Targets()) * len(p.Sources()) }

// NewMatrix returns the matrix that gives the targets from the sources, with a
// column for each source. In a custom code they may be fewer than k, if they determine the targets.
func (e *Engine) NewMatrix(roles engine.Roles) (*gf.Matrix, error) {
	var p Plan
	p.pattern.setRoles(roles)
	var err error
	if e.nodes != nil {
		err = p.buildCauchy(e)
	} else {
		err = p.buildFromAll(e)
	}
	if err != nil {
		return nil, err
	}
	p.matrix.SetMaxThreads(e.threads)
	return p.matrix, nil
}

// buildFromAll sets the matrix of a custom code, with all shards that are present for sources.
func (p *Plan) buildFromAll(e *Engine) error {
	solved, err := e.solve(&p.pattern.Present, &p.pattern.Targets)
	if err != nil {
		return err
	}
	p.sourcesEnd = p.list(&p.pattern.Present)
	return p.setSolutions(e, solved.solutions)
}
