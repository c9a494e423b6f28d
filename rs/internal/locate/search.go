// Package locate finds the wrong symbols in the shards of a Reed-Solomon code, on any engine.
//
// A search first decodes every column, and only notes the repairs that it would take. So
// nothing is written unless all damage can be repaired. The notes are bounded: what does not fit
// is found again when it is time to write.
//
// It alternates between two tools (see walk.go):
// the engine, which passes over stretches of columns at full speed, and a syndrome decoder for the
// columns at which the engine stops. There is a decoder for symbols of one byte, in columns.go,
// and one for blocks of two-byte symbols, in blocks.go.
package locate

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// ErrUncorrectable means that some column is too far from every codeword.
var ErrUncorrectable = errors.New("rs: corrupt beyond repair")

// A Shape tells codes apart: those with equal shapes have equal checks.
type Shape struct{ Layout, Data, Parity int }

// A Code is what a search needs to know of a code.
type Code struct {
	Shape   Shape
	Field   *gf.Field // of 8 or 16 bits
	Engine  engine.Engine
	Checker engine.Checker

	MaxErrors int  // the most shards that may be taken for wrong in a column
	Joint     bool // try all columns together where one alone fails; for symbols of one byte only
}

// A Search is one look at a set of shards. Make one with [Begin].
type Search struct {
	shards   shardList
	limit    int // the most errors allowed in a column
	findings findings
	notedTo  int // the findings have the repairs for the columns before this one

	// suspects are the shards that the engine leaves out of its sources. In the walk they never outnumber limit.
	suspects indexSet
	decoder  decoder // one of the next two
	blocks   blockDecoder
	columns  columnDecoder // Searches are pooled, and this serves the next one on the same code too.
}

var searches = sync.Pool{New: func() any { return new(Search) }}

// Begin prepares a search. The shards that are present have one size, of whole symbols, and there
// are at least as many as the code has data shards. Without keepRepairs, [Search.Repair] must not be called.
func Begin(code *Code, shards [][]byte, keepRepairs bool) *Search {
	s := searches.Get().(*Search)
	s.shards.set(code, shards)
	s.limit = min(s.shards.spare()/2, code.MaxErrors)
	s.findings.reset(len(shards), keepRepairs)
	s.suspects.reset(len(shards))
	if code.Field.Bits() > 8 {
		s.decoder = &s.blocks
	} else {
		s.columns.begin(&s.shards)
		s.decoder = &s.columns
	}
	return s
}

// Release ends the search, and lets go of the caller's memory.
func (s *Search) Release() {
	s.shards.release()
	s.findings.repairs.reset(false)
	s.blocks = blockDecoder{} // its tables can be large
	searches.Put(s)
}

// NotCompared stands for the first mismatch where the caller of [Search.Find] has not looked for it.
const NotCompared = -1

// Find decodes all columns, or fails with [ErrUncorrectable]. It is given the offset
// that the engine's Compare returned for the whole shards, or else [NotCompared].
func (s *Search) Find(firstMismatch int) error {
	s.notedTo = s.shards.size
	if s.shards.spare() == 0 {
		return nil
	}
	start := max(firstMismatch, 0)
	stop, err := s.walk(start, firstMismatch)
	if err == nil && stop < s.shards.size { // the notes are full, so the rest is only checked
		s.notedTo = stop
		s.findings.repairs.kept = false
		_, err = s.walk(stop, NotCompared)
	}
	if s.shards.code.Joint && errors.Is(err, ErrUncorrectable) {
		found, jointErr := s.findJointly(start)
		if found || jointErr != nil {
			return jointErr
		}
	}
	return err
}

func (s *Search) uncorrectable(at int) error {
	place := fmt.Sprintf("at byte %d", at)
	end := min(at+s.decoder.unit(), s.shards.size)
	if end > at+1 {
		place = fmt.Sprintf("in bytes %d to %d", at, end-1)
	}
	shape := s.shards.code.Shape
	return fmt.Errorf("%w: %s, where up to %d wrong shards could be found (%d+%d, and %d are missing)",
		ErrUncorrectable, place, s.limit, shape.Data, shape.Parity, shape.Parity-s.shards.spare())
}

// IsCorrupt reports whether Find took a shard for wrong in any column.
func (s *Search) IsCorrupt(shard int) bool { return s.findings.corrupt.has(shard) }

// Corrupt returns a new list of the shards that Find took for wrong, ascending, or nil if there are none.
func (s *Search) Corrupt() []int {
	members := s.findings.corrupt.members
	if len(members) == 0 {
		return nil
	}
	list := make([]int, len(members))
	copy(list, members)
	slices.Sort(list)
	return list
}
