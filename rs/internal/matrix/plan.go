package matrix

import (
	"bytes"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// A plan is the matrix that gives the targets from the sources, for one code and one choice of roles.
type plan struct {
	code   *Engine // nil until the plan is first built; then the last engine that it served
	roles  engine.Roles
	matrix *gf.Matrix // belongs to the field of code
}

// Plans holds the last two plans that one thread used, for any codes. Two are enough for a correction:
// it compares with suspects and without, and it computes the suspects and then the missing shards.
type Plans struct {
	newer, older plan
	coefficients []uint16 // room for building one
}

// Plans are pooled across all codes. So a repeated loss costs nothing to
// prepare, and memory does not grow with the number of different ones.
var (
	computePlans = sync.Pool{New: func() any { return new(Plans) }}
	comparePlans = sync.Pool{New: func() any { return new(Plans) }}
)

// Matrix returns the matrix for the roles. It is valid until the next call.
func (c *Plans) Matrix(e *Engine, roles engine.Roles) (*gf.Matrix, error) {
	p := &c.newer
	if p.code == e && bytes.Equal(p.roles, roles) {
		return p.matrix, nil
	}
	if !p.fits(e, roles) {
		c.newer, c.older = c.older, c.newer
	}
	if !p.fits(e, roles) {
		if err := c.build(p, e, roles); err != nil {
			return nil, err
		}
	}
	p.code = e
	p.matrix.SetMaxThreads(e.threads)
	return p.matrix, nil
}

func (p *plan) fits(e *Engine, roles engine.Roles) bool {
	return bytes.Equal(p.roles, roles) && (p.code == e || p.code.sameCode(e))
}

// build makes p the plan for the roles, in the memory that it has. After an error p is as it was.
func (c *Plans) build(p *plan, e *Engine, roles engine.Roles) error {
	var err error
	if e.nodes != nil {
		c.coefficients = e.appendMatrix(c.coefficients[:0], roles)
	} else {
		c.coefficients, err = e.appendCustomMatrix(c.coefficients[:0], roles)
	}
	if err != nil {
		return err
	}

	m, rows := p.matrix, len(c.coefficients)/e.data
	if p.code != nil && p.code.field == e.field {
		err = m.Set(rows, e.data, c.coefficients)
	} else {
		m, err = e.field.NewMatrix(rows, e.data, c.coefficients)
	}
	if err != nil {
		return err
	}
	*p = plan{code: e, roles: append(p.roles[:0], roles...), matrix: m}
	return nil
}
