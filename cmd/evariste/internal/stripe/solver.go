// Package stripe recovers one stripe of a set of shards from whatever the files hold of it.
//
// A block that matches its checksum is trusted, and any k of those give the rest. With fewer, the
// others still count: most of a damaged block is right. The solver then decodes each range of
// columns by itself, leaving out what is unreadable or blank there and correcting the rest. Every block
// that comes to match its checksum is trusted from then on, which makes the next round easier.
//
// A column is the bytes at one offset of all blocks. A suspect is a block that was read and is not
// trusted. A gap is bytes that could not be read, and a blank is a run of 0x00 or 0xff. A cut is a column
// at which either starts or ends, and a segment is the columns between two cuts. A sweep decodes every segment once.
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
	Checked  Verdict = iota // the checksums vouch for the stripe
	Guessed                 // they neither vouch for it nor refute it, so the file's digest must decide
	Unlikely                // as Guessed, but some columns could not be decoded, and hold what was read
	Lost
)

// A Result is the best that could be made of a stripe. It is valid until the solver's next call.
type Result struct {
	Verdict Verdict
	Blocks  [][]byte // by shard
	Known   []bool   // by shard, unless the stripe is checked: the block is right all the same
	GaveUp  bool     // there were too many ways to read the damage to try them all
}

// A Solver solves the stripes of one set, one at a time.
type Solver struct {
	set     *shardfile.Set
	framers []shardfile.Framer
	code    *rs.Code
	joint   *rs.Code // also decodes columns together, which finds more, and takes longer to fail
	budget  budget

	// These are of the stripe in hand.
	stripe     int64
	size       int      // of its blocks
	shards     []shard  // by index
	work       [][]byte // the latest attempt
	best       [][]byte // the attempt that matched the most checksums
	bestScore  int      // how many it matched, or -1 before the first
	cuts       []int    // ascending: the columns at which a gap or a blank starts or ends, and size
	doubtful   []bool   // by cell: the last sweep could not check these columns, and had a choice
	starved    bool     // some column has fewer than k bytes
	undecoded  bool     // some columns could not be decoded
	overflowed bool     // a blend had too many places
	rows       [][]byte // the argument of one decoding
	uniform    choice   // scratch for fill
}

// NewSolver returns a solver for a set.
func NewSolver(set *shardfile.Set) (*Solver, error) {
	code, err := set.Code()
	if err != nil {
		return nil, err
	}
	n := set.Total()
	s := &Solver{set: set, framers: set.Framers(), code: code, budget: budget{reserve: fullReserve}, shards: make([]shard, n), rows: make([][]byte, n)}
	s.uniform = make(choice, n)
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
	s.budget.open(ctx)
	verdict := s.rounds()
	result := s.result(verdict)
	s.budget.close(verdict == Checked)
	return result
}

// rounds makes attempts for as long as each gets one more block trusted.
func (s *Solver) rounds() Verdict {
	for {
		trusted := s.trusted()
		switch {
		case s.attempt():
			return Checked
		case trusted >= s.set.Data:
			return Guessed
		case s.trusted() > trusted:
		case s.starved || s.refuted():
			return Lost
		case s.undecoded:
			return Unlikely
		default:
			return Guessed
		}
	}
}

func (s *Solver) load(stripe int64, readings [][]Reading) {
	content, size := s.set.Stripe(stripe)
	s.stripe, s.size = stripe, size
	s.starved, s.undecoded, s.overflowed = false, false, false
	s.doubtful = s.doubtful[:0]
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

// certain counts the trusted blocks that are not provisional.
func (s *Solver) certain() (count int) {
	for i := range s.shards {
		if s.shards[i].trusted() && !s.shards[i].provisional {
			count++
		}
	}
	return count
}

// attempt tries ever dearer ways, until the stripe is checked or one more block is trusted.
func (s *Solver) attempt() (checked bool) {
	s.bestScore = -1
	trusted := s.trusted()
	if trusted >= s.set.Data {
		s.starved = false
		return s.fromTrusted()
	}
	progressed := func() bool { return checked || s.trusted() > trusted }

	checked = s.overrule(make(choice, len(s.shards)))
	for _, p := range s.policies() {
		if !progressed() {
			checked = s.judgeSweep(p)
		}
	}
	s.cut()
	if !progressed() {
		s.splice()
	}
	if !progressed() {
		checked = s.search()
	}
	if !progressed() {
		s.blend()
	}
	return checked
}

// judgeSweep makes a sweep, and if that gets through, takes it for the best attempt, from which a search starts.
func (s *Solver) judgeSweep(p policy) (checked bool) {
	starved, undecoded := s.starved, s.undecoded
	if !s.sweep(p) { // then there is no budget for a search either
		s.starved, s.undecoded = starved, undecoded
		return false
	}
	s.bestScore = -1
	return s.judge()
}

// judge holds the latest attempt to the checksums. It trusts each block that matches its own.
func (s *Solver) judge() (checked bool) {
	s.chargeDecoding(s.size)
	s.chargeChecksums(len(s.shards))
	score, overruled := 0, false
	for i := range s.shards {
		sh := &s.shards[i]
		switch {
		case sh.trusted() && bytes.Equal(s.work[i], sh.block):
			score++
		case sh.trusted():
			overruled = true
		case sh.vouchesFor(&s.framers[i], s.stripe, s.work[i]):
			sh.trust(s.work[i])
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
	// A block that is wrong in a codeword makes m others wrong too, so one more match than k confirms a provisional one.
	return !overruled && (score > s.set.Data || score == s.set.Data && s.certain() == score)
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

func (s *Solver) result(verdict Verdict) Result {
	r := Result{Verdict: verdict, Blocks: s.work, Known: make([]bool, len(s.shards))}
	if verdict == Checked {
		return r
	}
	r.Blocks = s.best
	r.GaveUp = !s.starved && (s.budget.spent() || s.overflowed || s.blanksAreAmbiguous())
	// With k certain blocks and no checked stripe, one of them may be wrong under a right checksum.
	believed := s.certain() < s.set.Data
	for i, sh := range s.shards {
		r.Known[i] = believed && sh.trusted() && !sh.provisional
		if r.Known[i] {
			copy(r.Blocks[i], sh.block)
		}
	}
	if verdict != Lost {
		_ = s.code.Encode(r.Blocks) // they have one size, and share no memory
	}
	return r
}
