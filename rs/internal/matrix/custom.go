package matrix

import (
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// ErrSingular means that in a custom code, the sources do not determine the other shards.
var ErrSingular = errors.New("rs: singular matrix")

// An equation has a coefficient for each shard, and says that the shards times their coefficients add up to zero.
type equation []uint16

// parityEquation returns the equation that defines a parity shard of a custom code.
func (e *Engine) parityEquation(shard int) equation {
	eq := make(equation, e.data+e.parity)
	copy(eq, e.rows[(shard-e.data)*e.data:][:e.data])
	eq[shard] = 1
	return eq
}

// eliminate adds to eq the multiple of pivot that takes a shard out of it.
func (eq equation) eliminate(f *gf.Field, pivot equation, shard int) {
	factor := f.Div(eq[shard], pivot[shard])
	for i, c := range pivot {
		eq[i] ^= f.Mul(c, factor)
	}
}

// appendCustomMatrix appends the matrix from the sources to the targets of a custom code. It finds that by Gauss-Jordan elimination.
//
// There are as many parity shards among the sources as there are lost data shards. Each lost
// one takes the equation of one of those for its own, and is eliminated from all other equations.
// Then each equation relates one shard to the sources alone.
func (e *Engine) appendCustomMatrix(coefficients []uint16, roles engine.Roles) ([]uint16, error) {
	var sources, targets, lost []int
	var unused []equation           // of the parity shards that are sources
	solutions := map[int]equation{} // by the shard that they give
	for i, role := range roles {
		isData := i < e.data
		switch role {
		case engine.Source:
			sources = append(sources, i)
		case engine.Target:
			targets = append(targets, i)
		}
		switch {
		case isData && role != engine.Source:
			lost = append(lost, i)
		case !isData && role == engine.Source:
			unused = append(unused, e.parityEquation(i))
		case !isData && role == engine.Target:
			solutions[i] = e.parityEquation(i)
		}
	}

	for _, shard := range lost {
		at := slices.IndexFunc(unused, func(eq equation) bool { return eq[shard] != 0 })
		if at < 0 {
			return coefficients, fmt.Errorf("%w: shards %v do not determine shard %d", ErrSingular, sources, shard)
		}
		pivot := unused[at]
		unused = slices.Delete(unused, at, at+1)
		for _, eq := range unused {
			eq.eliminate(e.field, pivot, shard)
		}
		for _, eq := range solutions {
			eq.eliminate(e.field, pivot, shard)
		}
		solutions[shard] = pivot
	}

	for _, t := range targets {
		eq := solutions[t]
		for _, s := range sources {
			coefficients = append(coefficients, e.field.Div(eq[s], eq[t]))
		}
	}
	return coefficients, nil
}
