package matrix

import (
	"bytes"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// A plan is the matrix that gives the targets from the sources, for one code and one choice of roles.
type plan struct {
	engine  *Engine // nil until the plan is first built; then the last engine that it served
	roles   engine.Roles
	matrix  *gf.Matrix // belongs to the field of that engine
	largest int        // the most coefficients that matrix has held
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
func (ps *Plans) Matrix(e *Engine, roles engine.Roles) (*gf.Matrix, error) {
	if ps.newer.engine == e && bytes.Equal(ps.newer.roles, roles) {
		return ps.newer.matrix, nil
	}
	if !ps.newer.fits(e, roles) {
		// The older plan becomes the newer, and is built afresh unless it fits.
		ps.newer, ps.older = ps.older, ps.newer
		if !ps.newer.fits(e, roles) {
			if err := ps.rebuildNewer(e, roles); err != nil {
				return nil, err
			}
		}
	}
	ps.newer.engine = e
	ps.newer.matrix.SetMaxThreads(e.threads)
	return ps.newer.matrix, nil
}

func (p *plan) fits(e *Engine, roles engine.Roles) bool {
	return p.engine != nil && bytes.Equal(p.roles, roles) && p.engine.sameCode(e)
}

// rebuildNewer makes the newer plan that of the roles. After an error both plans are as they were.
func (ps *Plans) rebuildNewer(e *Engine, roles engine.Roles) error {
	if e.nodes == nil {
		var err error
		ps.coefficients, err = e.appendCustomMatrix(ps.coefficients[:0], roles)
		if err != nil {
			return err
		}
	}
	// Both plans grow in the same call, so that only the first call of a size allocates.
	if !ps.older.hasRoom(e, roles) {
		if err := ps.older.set(e, roles, ps.coefficients); err != nil {
			return err
		}
	}
	return ps.newer.set(e, roles, ps.coefficients)
}

// hasRoom reports whether p has held a matrix as large as that for the roles, in the same field.
func (p *plan) hasRoom(e *Engine, roles engine.Roles) bool {
	size := roles.Count(engine.Target) * e.data
	return p.engine != nil && p.engine.field == e.field && p.largest >= size && cap(p.roles) >= len(roles)
}

// set gives p the coefficients for the roles, in the memory that it has. After an error p is as it was.
func (p *plan) set(e *Engine, roles engine.Roles, coefficients []uint16) error {
	m, largest := p.matrix, p.largest
	rows := roles.Count(engine.Target)
	var err error
	if p.engine == nil || p.engine.field != e.field {
		m, err = e.field.NewMatrix(0, 1, nil)
		largest = 0
	}
	switch {
	case err != nil:
	case e.nodes != nil:
		err = e.setCauchy(m, roles)
	default:
		err = m.Set(rows, e.data, coefficients)
	}
	if err != nil {
		return err
	}
	*p = plan{engine: e, roles: append(p.roles[:0], roles...), matrix: m, largest: max(largest, rows*e.data)}
	return nil
}
