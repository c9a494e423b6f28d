package matrix

import (
	"slices"
	"sync"
)

// Scratch is where one thread builds the plans that no code keeps. It serves all codes, so
// a new pattern allocates nothing, and memory does not grow with the number of different ones.
//
// It holds the last two plans. Two are enough for a correction: it compares with
// suspects and without, and it computes the suspects and then the missing shards.
type Scratch struct {
	drafts [2]draft
	newer  int // the index of the draft that was used last

	recent [2 * maxKept]uint64 // a ring of the hashes of the last different patterns
	oldest int                 // the index in recent that is overwritten next
}

// A draft is a plan whose memory is used again.
type draft struct {
	plan    Plan
	engine  *Engine // the last that the plan served, or nil if it is not valid
	largest int     // the most coefficients that the plan's matrix has held
}

var (
	computeScratch = sync.Pool{New: func() any { return new(Scratch) }}
	compareScratch = sync.Pool{New: func() any { return new(Scratch) }}
)

// Plan is [Engine.NewPlan] for a plan that is valid until the next call. It has the code keep those that recur.
func (s *Scratch) Plan(e *Engine, pattern *Pattern) (*Plan, error) {
	if !s.drafts[s.newer].fits(e, pattern) {
		s.newer ^= 1
		if err := s.prepareNewer(e, pattern); err != nil {
			return nil, err
		}
	}
	d := &s.drafts[s.newer]
	if d.engine != e {
		d.engine = e
		d.plan.Matrix.SetMaxThreads(e.threads)
	}
	if d.plan.coefficients() <= maxKeptCoefficients && s.recurs(pattern.hash(e.shards())) {
		e.offer(pattern)
	}
	return &d.plan, nil
}

// prepareNewer builds the newer draft afresh, unless it fits.
func (s *Scratch) prepareNewer(e *Engine, pattern *Pattern) error {
	newer, older := &s.drafts[s.newer], &s.drafts[s.newer^1]
	if newer.fits(e, pattern) {
		return nil
	}
	if err := newer.build(e, pattern); err != nil {
		return err
	}
	// Both drafts grow in the same call, so that only the first call of a size allocates.
	if older.hasField(e) && older.largest >= newer.plan.coefficients() {
		return nil
	}
	return older.build(e, pattern)
}

// recurs reports whether a pattern's hash is a recent one, which it is from then on.
func (s *Scratch) recurs(hash uint64) bool {
	if slices.Contains(s.recent[:], hash) {
		return true
	}
	s.recent[s.oldest] = hash
	s.oldest = (s.oldest + 1) % len(s.recent)
	return false
}

func (d *draft) fits(e *Engine, pattern *Pattern) bool {
	return d.engine != nil && d.plan.pattern.equal(pattern, e.shards()) && (d.engine == e || d.engine.sameCode(e))
}

func (d *draft) hasField(e *Engine) bool { return d.engine != nil && d.engine.field == e.field }

func (d *draft) build(e *Engine, pattern *Pattern) error {
	if !d.hasField(e) {
		*d = draft{}
	}
	if err := d.plan.build(e, pattern); err != nil {
		d.engine = nil
		return err
	}
	d.engine = e
	d.largest = max(d.largest, d.plan.coefficients())
	return nil
}
