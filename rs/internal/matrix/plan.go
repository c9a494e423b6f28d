package matrix

import (
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// A Plan computes the targets of one pattern, in one code. Its fields are only to be read.
type Plan struct {
	pattern Pattern

	Matrix  *gf.Matrix // has a row for each target, and a column for each source
	Sources []uint8    // the shards that are read, ascending; there is at least one
	Present []uint8    // the sources, and then the spares, which are not read, ascending
	Targets []uint8    // ascending

	room [MaxShards]uint8 // for Present, and then Targets
}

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
	p.Matrix.SetMaxThreads(e.threads)
	return nil
}

// buildCauchy takes the first k shards that are present, since in a Reed-Solomon code any k will do.
func (p *Plan) buildCauchy(e *Engine) error {
	p.Present = p.pattern.Present.appendTo(p.room[:0])
	p.listTargets()
	if len(p.Present) < e.data {
		return ErrSingular
	}
	p.Sources = p.Present[:e.data]
	var room [MaxShards]gf.Node
	outputs, inputs := e.cauchyNodes(&room, p.Targets, p.Sources)
	if p.Matrix != nil {
		return p.Matrix.SetCauchy(outputs, inputs)
	}
	var err error
	p.Matrix, err = e.field.NewCauchy(outputs, inputs)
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
	if present.IsEmpty() {
		return ErrSingular
	}
	if sources.IsEmpty() { // the targets are all zeros, but a matrix needs a column
		first := present.appendTo(p.room[:0])[0]
		sources.Add(int(first))
	}
	var spares Set
	for w := range spares {
		spares[w] = present[w] &^ sources[w]
	}
	p.Sources = sources.appendTo(p.room[:0])
	p.Present = spares.appendTo(p.Sources)
	p.listTargets()
	return p.setSolutions(e, solved.solutions)
}

// setSolutions gives p's matrix a row for each solution, and a column for each of p's sources.
func (p *Plan) setSolutions(e *Engine, solutions []combination) error {
	rows, cols := len(solutions), len(p.Sources)
	coefficients := make([]uint16, 0, rows*cols)
	for _, solution := range solutions {
		for _, source := range p.Sources {
			coefficients = append(coefficients, uint16(solution[source]))
		}
	}
	if p.Matrix != nil {
		return p.Matrix.Set(rows, cols, coefficients)
	}
	var err error
	p.Matrix, err = e.field.NewMatrix(rows, cols, coefficients)
	return err
}

// listTargets sets p.Targets, once p.Present is set.
func (p *Plan) listTargets() { p.Targets = p.pattern.Targets.appendTo(p.Present[len(p.Present):]) }

// coefficients returns the size of the plan's matrix.
func (p *Plan) coefficients() int { return len(p.Targets) * len(p.Sources) }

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
	p.Matrix.SetMaxThreads(e.threads)
	return p.Matrix, nil
}

// buildFromAll sets the matrix of a custom code, with all shards that are present for sources.
func (p *Plan) buildFromAll(e *Engine) error {
	solved, err := e.solve(&p.pattern.Present, &p.pattern.Targets)
	if err != nil {
		return err
	}
	p.Sources = p.pattern.Present.appendTo(p.room[:0])
	return p.setSolutions(e, solved.solutions)
}
