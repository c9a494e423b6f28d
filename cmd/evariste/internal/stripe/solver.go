// Package stripe recovers one stripe of a set of shards from whatever the files hold of it.
//
// A block that matches its checksum is trusted, and any k of those give the rest. With fewer, the
// others still count: most of a damaged block is right. The solver then decodes each range of
// columns by itself, leaving out what is unreadable or blank there and correcting the rest. Every block
// that comes to match its checksum is trusted from then on, which makes the next round easier.
package stripe

import (
	"bytes"
	"context"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A Verdict says how far a stripe's blocks can be believed.
type Verdict int

// The verdicts, from best to worst.
const (
	Checked Verdict = iota // the checksums vouch for the stripe
	Guessed                // they neither vouch for it nor refute it, so the file's digest must decide
	Lost
)

// A Result is the best that could be made of a stripe. It is valid until the solver's next call.
type Result struct {
	Verdict Verdict
	Blocks  [][]byte // by shard
	Known   []bool   // by shard: the block is right, whatever the verdict
	GaveUp  bool     // there were too many ways to read the damage to try them all
}

// A Solver solves the stripes of one set, one at a time.
type Solver struct {
	set     *shardfile.Set
	framers []shardfile.Framer
	code    *rs.Code
	joint   *rs.Code // also decodes columns together, which finds more, and takes longer to fail
	// allowance is the next stripe's budget. It shrinks while one search after another runs out.
	allowance int64

	// These are of the stripe in hand.
	stripe    int64
	size      int      // of its blocks
	shards    []shard  // by index
	work      [][]byte // the latest attempt
	best      [][]byte // the attempt that matched the most checksums
	bestScore int      // how many it matched, or -1 before the first
	cuts      []int    // ascending: the columns at which a gap or a blank starts or ends, and size
	doubtful  []bool   // by cell: the last sweep could not check these columns, and had a choice
	starved   bool     // some column has fewer than k bytes
	budget    int64    // what is left of the allowance
	rows      [][]byte // the argument of one decoding
}

// NewSolver returns a solver for a set.
func NewSolver(set *shardfile.Set) (*Solver, error) {
	code, err := set.Code()
	if err != nil {
		return nil, err
	}
	n := set.Total()
	s := &Solver{set: set, framers: set.Framers(), code: code, allowance: maxBudget, shards: make([]shard, n), rows: make([][]byte, n)}
	s.joint, err = set.Code(rs.WithJointDecoding())
	if err != nil {
		return nil, err
	}
	s.work, err = rs.Alloc(n, set.Block)
	if err != nil {
		return nil, err
	}
	s.best, err = rs.Alloc(n, set.Block)
	return s, err
}

// Solve recovers a stripe from each shard's readings, which it may change. If the context ends, it gives up.
func (s *Solver) Solve(ctx context.Context, stripe int64, readings [][]Reading) Result {
	s.load(stripe, readings)
	for trusted := -1; s.trusted() > trusted; {
		trusted = s.trusted()
		if s.attempt(ctx) {
			return s.result(s.work, Checked)
		}
		if trusted >= s.set.Data {
			return s.result(s.best, Guessed)
		}
	}
	if s.starved || s.refuted() {
		return s.result(s.best, Lost)
	}
	return s.result(s.best, Guessed)
}

func (s *Solver) load(stripe int64, readings [][]Reading) {
	content, size := s.set.Stripe(stripe)
	s.stripe, s.size = stripe, size
	s.budget = s.allowance
	for i := range s.shards {
		s.work[i] = s.work[i][:size]
		s.best[i] = s.best[i][:size]
		s.shards[i].load(&s.framers[i], stripe, readings[i])
		if i < s.set.Data && i*size >= content { // all padding
			s.shards[i].block = make([]byte, size)
		}
	}
}

func (s *Solver) trusted() (count int) {
	for i := range s.shards {
		if s.shards[i].trusted() {
			count++
		}
	}
	return count
}

// attempt tries ever dearer ways, until the stripe is checked or one more block is trusted.
func (s *Solver) attempt(ctx context.Context) (checked bool) {
	s.bestScore = -1
	trusted := s.trusted()
	if trusted >= s.set.Data {
		return s.fromTrusted(ctx)
	}
	checked = s.overrule(make(choice, len(s.shards)))
	if checked || s.trusted() > trusted {
		return checked
	}
	s.cut()
	for _, p := range s.policies() {
		s.sweep(p)
		s.bestScore = -1 // the search starts from the last sweep
		checked = s.judge()
		if checked || s.trusted() > trusted {
			return checked
		}
	}
	checked = s.search(ctx)
	if !checked && s.trusted() == trusted {
		s.blend()
	}
	return checked
}

// judge holds the latest attempt to the checksums. It trusts each block that matches its own.
func (s *Solver) judge() (checked bool) {
	score, overruled := 0, false
	for i := range s.shards {
		sh := &s.shards[i]
		switch {
		case sh.trusted() && bytes.Equal(s.work[i], sh.block):
			score++
		case sh.trusted():
			overruled = true
		case sh.vouchesFor(&s.framers[i], s.stripe, s.work[i]):
			sh.block = bytes.Clone(s.work[i])
			score++
		}
	}
	if score > s.bestScore {
		s.bestScore = score
		for i := range s.best {
			copy(s.best[i], s.work[i])
		}
	}
	if !s.isCodeword() {
		return false
	}
	if s.set.HasChecks() {
		return s.votesFor(s.set.Check(s.stripe, s.work)) > 0
	}
	return score >= s.set.Data && !overruled
}

// isCodeword reports whether the parity of the latest attempt fits its data.
func (s *Solver) isCodeword() bool {
	fits, err := s.code.Verify(s.work)
	return fits && err == nil
}

// votesFor counts the trailers that hold a check.
func (s *Solver) votesFor(check uint32) (votes int) {
	for i := range s.shards {
		for _, r := range s.shards[i].readings {
			if shardfile.StoredCheck(r.trailer) == check {
				votes++
			}
		}
	}
	return votes
}

// refuted reports whether a trailer that is known to be whole says that the best attempt is wrong.
func (s *Solver) refuted() bool {
	if !s.set.HasChecks() || s.votesFor(s.set.Check(s.stripe, s.best)) > 0 {
		return false
	}
	return slices.ContainsFunc(s.shards, func(sh shard) bool {
		return sh.soundTrailer != nil && s.votesFor(shardfile.StoredCheck(sh.soundTrailer)) > 1
	})
}

func (s *Solver) result(blocks [][]byte, verdict Verdict) Result {
	r := Result{Verdict: verdict, Blocks: blocks, Known: make([]bool, len(blocks)), GaveUp: verdict != Checked && s.budget <= 0}
	if r.GaveUp {
		s.allowance = max(s.allowance/2, minBudget)
	} else {
		s.allowance = maxBudget
	}
	// With k trusted blocks and no checked stripe, one of them may be wrong under a right checksum.
	believed := s.trusted() < s.set.Data
	for i, sh := range s.shards {
		r.Known[i] = verdict == Checked || sh.trusted() && believed
		if sh.trusted() && believed && verdict != Checked {
			copy(blocks[i], sh.block)
		}
	}
	if verdict == Guessed {
		_ = s.code.Encode(blocks) // they have one size, and share no memory
	}
	return r
}
