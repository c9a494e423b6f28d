package stripe

import (
	"bytes"
	"iter"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// A sweep splits a range no finer than into cells of cellSize columns. On fewer, garbage would
// too often pass for a correctable word.
const cellSize = 32

// A doubt is a set of reasons to leave out some columns of a block that is not trusted.
// What could not be read is always left out.
type doubt int

const (
	blankSectors doubt = 1 << iota
	blankRuns
	disputes
	allDoubts = 1<<iota - 1
)

// A policy orders the doubts with which to try each range. A blank may be damage or real
// zeros, so no one order suits all.
type policy struct {
	doubts []doubt
	// careful puts off a decoding that leaves nothing to check it with, until the range is one cell.
	careful bool
	// essential gives each segment its first tries even when the budget is spent.
	essential bool
}

var (
	// bySectors is enough for most damage, and has few cuts whatever the data is.
	bySectors = policy{doubts: []doubt{blankSectors, 0}, essential: true}
	eager     = policy{doubts: []doubt{blankRuns | disputes, blankRuns, blankSectors, 0}}
	careful   = policy{doubts: []doubt{0, blankSectors, blankRuns, blankRuns | disputes}, careful: true}
)

// policies returns those that can differ on this stripe.
func (s *Solver) policies() []policy {
	if s.doubtsIn(0, s.size) == 0 {
		return []policy{bySectors}
	}
	return []policy{bySectors, eager, careful}
}

// doubtsIn returns the reasons that apply to some columns.
func (s *Solver) doubtsIn(lo, hi int) (d doubt) {
	for _, sh := range s.suspects() {
		for _, r := range sh.readings {
			if touches(r.blanks, lo, hi) {
				d |= blankRuns
			}
			if touches(r.blankSectors, lo, hi) {
				d |= blankSectors
			}
		}
		if sh.disputed(lo, hi) {
			d |= disputes
		}
	}
	return d
}

// cut finds the columns at which a gap or a blank sector starts or ends, and if they are doubted, any other blank.
func (s *Solver) cut(doubts ...doubt) {
	s.cuts = append(s.cuts[:0], s.size)
	add := func(spans []shardfile.Span) {
		for _, span := range spans {
			s.cuts = append(s.cuts, min(int(span.From), s.size), min(int(span.To), s.size))
		}
	}
	for _, sh := range s.suspects() {
		for _, r := range sh.readings {
			add(r.gaps)
			add(r.blankSectors)
			if slices.Contains(doubts, blankRuns) {
				add(r.blanks)
			}
		}
	}
	slices.Sort(s.cuts)
	s.cuts = slices.Compact(s.cuts)
}

// suspects yields the shards that were read, and are not trusted.
func (s *Solver) suspects() iter.Seq2[int, *shard] {
	return func(yield func(int, *shard) bool) {
		for i := range s.shards {
			sh := &s.shards[i]
			if !sh.trusted() && len(sh.readings) > 0 && !yield(i, sh) {
				return
			}
		}
	}
}

// segments yields the columns from lo up to hi, in ranges that no cut divides.
func (s *Solver) segments(lo, hi int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		next, _ := slices.BinarySearch(s.cuts, lo+1)
		for from := lo; from < hi; next++ {
			to := min(s.cuts[next], hi)
			if !yield(from, to) {
				return
			}
			from = to
		}
	}
}

// sweep decodes all columns into s.work, as well as a policy can. It reports whether it got through them.
func (s *Solver) sweep(p policy) (finished bool) {
	s.cut(p.doubts...)
	s.doubtful = append(s.doubtful[:0], make([]bool, (s.size+cellSize-1)/cellSize)...)
	s.starved, s.undecoded = false, false
	for _, sh := range s.suspects() {
		sh.preferred = 0
	}
	for lo, hi := range s.segments(0, s.size) {
		switch {
		case s.budget.cancelled(), s.budget.spent() && !p.essential:
			return false
		case s.fill(lo, hi, 0, preferredReading) < 0:
			s.starved = true
		default:
			s.sweepRange(p, lo, hi)
		}
	}
	return true
}

// sweepRange decodes columns of one segment. If it cannot, it tries each half: the
// damage may be too much for the range, and yet for no part of it.
func (s *Solver) sweepRange(p policy, lo, hi int) {
	firstCell, lastCell := lo/cellSize, (hi-1)/cellSize
	narrow := firstCell == lastCell
	switch {
	case s.decodeRange(p.doubts, lo, hi, p.careful && !narrow):
	case narrow || s.budget.spent():
		s.fill(lo, hi, 0, preferredReading)
		s.undecoded = true
		s.markDoubtful(lo, hi)
	default:
		middle := (firstCell + lastCell + 1) / 2 * cellSize
		s.sweepRange(p, lo, middle)
		s.sweepRange(p, middle, hi)
	}
}

// decodeRange tries each doubt in each view, and reports whether one decoded the columns.
// With needSpare, it takes no decoding whose doubt leaves nothing to check it with.
func (s *Solver) decodeRange(doubts []doubt, lo, hi int, needSpare bool) bool {
	applicable := s.doubtsIn(lo, hi)
	var tried [allDoubts + 1]bool
	for _, d := range doubts {
		d &= applicable
		if tried[d] {
			continue
		}
		tried[d] = true
		for v := preferredReading; v < s.views(); v++ {
			spare := s.fill(lo, hi, d, v)
			switch {
			case spare < 0, spare == 0 && d != 0 && needSpare:
			case !s.decode(s.joint):
				s.chargeJointFailure()
			case spare == 0:
				s.markChoices(lo, hi, d)
				return true
			default:
				if (applicable&^d)&blankSectors != 0 && s.outvotedByBlanks(lo, hi) {
					s.markDoubtful(lo, hi)
				}
				s.prefer(lo, hi)
				return true
			}
		}
	}
	return false
}

// views returns how many numbered views are worth a try.
func (s *Solver) views() (count view) {
	for _, sh := range s.suspects() {
		if len(sh.readings) > 1 {
			count = max(count, view(len(sh.readings)))
		}
	}
	return count
}

// fill is fillChoice with the same view of every shard.
func (s *Solver) fill(lo, hi int, d doubt, v view) (spare int) {
	for i := range s.uniform {
		s.uniform[i] = v
	}
	return s.fillChoice(s.uniform, lo, hi, d)
}

// fillChoice copies columns of one segment into s.work, and points s.rows at them, leaving out
// what it doubts. It returns how many rows there are beyond k.
func (s *Solver) fillChoice(c choice, lo, hi int, d doubt) (spare int) {
	s.chargeDecoding(hi - lo)
	for i := range s.shards {
		if s.setRow(i, lo, hi, s.shards[i].columns(lo, hi, d, c[i])) {
			spare++
		}
	}
	return spare - s.set.Data
}

// setRow gives a shard's row its columns, or leaves it out if they are nil.
func (s *Solver) setRow(i, lo, hi int, columns []byte) (present bool) {
	row := s.work[i][lo:hi:hi]
	if columns == nil {
		clear(row)
	}
	s.rows[i] = row[:copy(row, columns)]
	return columns != nil
}

// columns returns those of the first reading, from the view's on, that is not in doubt. It returns nil if all are.
func (sh *shard) columns(lo, hi int, d doubt, v view) []byte {
	switch {
	case v == leftOut:
		return nil
	case sh.trusted():
		return sh.block[lo:hi]
	case d&disputes != 0 && sh.disputed(lo, hi):
		return nil
	case v == preferredReading:
		v = view(sh.preferred)
	}
	for turn := range sh.readings {
		r := &sh.readings[(int(v)+turn)%len(sh.readings)]
		if r.usable(lo, hi, d) {
			return r.block[lo:hi]
		}
	}
	return nil
}

func (r *reading) usable(lo, hi int, d doubt) bool {
	blank := d&blankRuns != 0 && touches(r.blanks, lo, hi) || d&blankSectors != 0 && touches(r.blankSectors, lo, hi)
	return !blank && !touches(r.gaps, lo, hi)
}

// decode corrects and completes s.rows, and reports whether it could without changing a trusted block.
func (s *Solver) decode(code *rs.Code) bool {
	report, err := code.Correct(s.rows)
	return err == nil && !slices.ContainsFunc(report.Corrupt, func(i int) bool { return s.shards[i].trusted() })
}

// outvotedByBlanks reports whether the columns just decoded overrule a block that is not blank there. In sparse
// data a few lost sectors bring a word nearer to all zeros than to its own codeword.
func (s *Solver) outvotedByBlanks(lo, hi int) bool {
	for i, sh := range s.suspects() {
		read := sh.columns(lo, hi, blankSectors, preferredReading)
		if read != nil && !bytes.Equal(read, s.work[i][lo:hi]) {
			return true
		}
	}
	return false
}

func (s *Solver) markDoubtful(lo, hi int) {
	for cell := lo / cellSize; cell*cellSize < hi; cell++ {
		s.doubtful[cell] = true
	}
}

// prefer moves each suspect to a reading that fits the end of the columns just decoded. So the
// sweep follows a block from its reading before a shift to its reading after.
func (s *Solver) prefer(lo, hi int) {
	const sample = 4
	lo = max(lo, hi-sample)
	for i, sh := range s.suspects() {
		fits := func(r reading) bool { return bytes.Equal(r.block[lo:hi], s.work[i][lo:hi]) }
		other := slices.IndexFunc(sh.readings, fits)
		if other >= 0 && !fits(sh.readings[sh.preferred]) {
			sh.preferred = other
		}
	}
}

// markChoices marks the cells of an unchecked decoding in which other bytes could have been taken.
func (s *Solver) markChoices(lo, hi int, d doubt) {
	for cell := lo / cellSize; cell*cellSize < hi; cell++ {
		from, to := max(cell*cellSize, lo), min((cell+1)*cellSize, hi)
		for _, sh := range s.suspects() {
			doubted := sh.columns(from, to, d, 0) == nil && sh.columns(from, to, 0, 0) != nil
			if doubted || sh.disputed(from, to) {
				s.doubtful[cell] = true
			}
		}
	}
}
