package matrix

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// ErrSingular means that the shards that are present do not determine one that is wanted.
var ErrSingular = errors.New("rs: singular matrix")

// A combination has a coefficient for each shard, and stands for the sum of the shards times their coefficients.
type combination []uint8

// A system is what a custom code says of some wanted shards. Its combinations mention only shards that are present.
type system struct {
	solutions []combination // one for each wanted shard, ascending, and equal to it
	checks    []combination // each is zero, so that a solution stays one when multiples of them are added
}

// solve expresses the wanted shards in those that are present, by Gauss-Jordan elimination.
//
// Each parity shard that is present gives a check. Each lost data shard takes the shortest check
// that mentions it, and that takes it out of all other combinations. So a shard is rebuilt from its local group where
// it has one, and a shard's solution does not depend on which others are wanted.
func (e *Engine) solve(present, wanted *Set) (system, error) {
	n := e.data + e.parity
	memory := make([]uint8, (wanted.Len()+e.parity)*n)
	s := system{solutions: make([]combination, 0, wanted.Len()), checks: make([]combination, 0, e.parity)}
	for shard := range n {
		if wanted.Has(shard) {
			solution := combination(memory[:n])
			memory = memory[n:]
			if shard < e.data || present.Has(shard) {
				solution[shard] = 1
			} else {
				e.copyRow(solution, shard)
			}
			s.solutions = append(s.solutions, solution)
		}
		if shard >= e.data && present.Has(shard) {
			check := combination(memory[:n])
			memory = memory[n:]
			e.copyRow(check, shard)
			check[shard] = 1
			s.checks = append(s.checks, check)
		}
	}
	for shard := range e.data {
		if !present.Has(shard) {
			s.eliminate(e.tables, shard)
		}
	}

	next := 0
	for shard := range wanted.All() {
		for other, coefficient := range s.solutions[next][:e.data] {
			if coefficient != 0 && !present.Has(other) {
				return system{}, singularError(*present, shard)
			}
		}
		next++
	}
	return s, nil
}

func singularError(present Set, shard int) error {
	return fmt.Errorf("%w: shards %v do not determine shard %d", ErrSingular, slices.Collect(present.All()), shard)
}

// copyRow gives c the coefficients of the data shards in a parity shard.
func (e *Engine) copyRow(c combination, shard int) {
	for d, coefficient := range e.rows[(shard-e.data)*e.data:][:e.data] {
		c[d] = uint8(coefficient)
	}
}

// eliminate spends the shortest check that mentions a shard, if there is one, on taking it out of all other combinations.
func (s *system) eliminate(t *tables, shard int) {
	best, mostZeros := -1, -1
	for i, check := range s.checks {
		if check[shard] == 0 {
			continue
		}
		zeros := bytes.Count(check, []byte{0})
		if zeros > mostZeros {
			best, mostZeros = i, zeros
		}
	}
	if best < 0 {
		return
	}
	pivot := s.checks[best]
	s.checks = slices.Delete(s.checks, best, best+1)
	inverse := t.inverse(pivot[shard])
	for _, c := range s.checks {
		t.addMultiple(c, pivot, t.mul(c[shard], inverse))
	}
	for _, c := range s.solutions {
		t.addMultiple(c, pivot, t.mul(c[shard], inverse))
	}
}

// addMultiple adds factor times other to c.
func (t *tables) addMultiple(c, other combination, factor uint8) {
	if factor == 0 {
		return
	}
	for i, coefficient := range other {
		c[i] ^= t.mul(coefficient, factor)
	}
}

// mentioned returns the shards whose coefficient is not zero in some combination.
func mentioned(list []combination) Set {
	var shards Set
	for _, c := range list {
		for shard, coefficient := range c {
			if coefficient != 0 {
				shards.Add(shard)
			}
		}
	}
	return shards
}
