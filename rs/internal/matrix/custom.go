package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// ErrSingular means that the shards that are present do not determine one that is wanted.
var ErrSingular = errors.New("rs: singular matrix")

// A customCode is a code that is given by its rows.
type customCode struct {
	rows          []uint16 // one for each parity shard, one after another
	shortestFirst []uint8  // the parity shards, by the number of data shards that their rows mention
}

func newCustomCode(data int, rows []uint16) *customCode {
	c := &customCode{rows: rows, shortestFirst: make([]uint8, len(rows)/data)}
	var lengths [MaxShards]uint16
	for p := range c.shortestFirst {
		c.shortestFirst[p] = uint8(data + p)
		for _, coefficient := range rows[p*data:][:data] {
			lengths[data+p] += min(coefficient, 1)
		}
	}
	slices.SortStableFunc(c.shortestFirst, func(a, b uint8) int { return cmp.Compare(lengths[a], lengths[b]) })
	return c
}

// A combination has a coefficient for each shard, and stands for the sum of the shards times their coefficients.
type combination []uint8

// A system is a custom code in the course of Gaussian elimination. Each parity shard that is present gives a
// check, a combination that is zero. A check that mentions a lost shard becomes its pivot, and takes it out of the rest.
type system struct {
	engine  *Engine
	present *Set
	unused  []uint8 // the parity shards whose checks are still to be added

	solutions []combination // one for each wanted shard, ascending, and equal to it
	pivots    []pivot       // none mentions the shard of one before it
	checks    []combination // those that mention only shards that are present
}

// A pivot is a check in which a lost shard has the coefficient 1.
type pivot struct {
	shard int
	check combination
}

// solve expresses the wanted shards in those that are present. It adds the shortest checks first, and no more than
// it needs. So a shard is rebuilt from its local group where it has one, and its solution does not depend on which others are wanted.
func (e *Engine) solve(present, wanted *Set) (*system, error) {
	s := &system{engine: e, present: present, unused: e.custom.shortestFirst}
	s.solutions = make([]combination, 0, wanted.Len())
	for shard := range wanted.All() {
		solution := make(combination, e.shards())
		if shard < e.data || present.Has(shard) {
			solution[shard] = 1
		} else {
			e.copyRow(solution, shard)
		}
		s.solutions = append(s.solutions, solution)
	}
	next := 0
	for shard := range wanted.All() {
		for s.firstLost(s.solutions[next]) >= 0 {
			if len(s.unused) == 0 {
				return nil, singularError(*present, shard)
			}
			s.addCheck()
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
	for d, coefficient := range e.custom.rows[(shard-e.data)*e.data:][:e.data] {
		c[d] = uint8(coefficient)
	}
}

// firstLost returns the first shard that c mentions and that is not present, or -1.
func (s *system) firstLost(c combination) int {
	for shard, coefficient := range c[:s.engine.data] {
		if coefficient != 0 && !s.present.Has(shard) {
			return shard
		}
	}
	return -1
}

// addCheck uses up the next parity shard.
func (s *system) addCheck() {
	parity, t := int(s.unused[0]), s.engine.tables
	s.unused = s.unused[1:]
	if !s.present.Has(parity) {
		return
	}
	check := make(combination, s.engine.shards())
	s.engine.copyRow(check, parity)
	check[parity] = 1
	for _, p := range s.pivots {
		t.addMultiple(check, p.check, check[p.shard])
	}
	lost := s.firstLost(check)
	if lost < 0 {
		s.checks = append(s.checks, check)
		return
	}
	inverse := t.inverse(check[lost])
	for i, coefficient := range check {
		check[i] = t.mul(coefficient, inverse)
	}
	s.pivots = append(s.pivots, pivot{lost, check})
	for _, solution := range s.solutions {
		t.addMultiple(solution, check, solution[lost])
	}
}

// addMultiple adds factor times other to c.
func (t *tables) addMultiple(c, other combination, factor uint8) {
	if factor == 0 {
		return
	}
	for i, coefficient := range other {
		if coefficient != 0 {
			c[i] ^= t.mul(coefficient, factor)
		}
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
