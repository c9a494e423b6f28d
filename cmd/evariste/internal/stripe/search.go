package stripe

import (
	"context"
	"iter"
	"slices"
)

// A budget bounds the searches in one stripe, to a second or so at most. It counts bytes decoded or checked.
const (
	maxBudget = 1 << 33
	minBudget = 1 << 26
)

// A choice says how to read each shard: by the view of that number, or not at all.
type choice []int

const leftOut = -2

// search handles what a sweep cannot locate, such as m ruined blocks among more suspects. In each doubtful range,
// and then in all columns at once, it tries every choice, until the stripe is checked or one more block is trusted.
func (s *Solver) search(ctx context.Context) (checked bool) {
	var suspects []int
	for i := range s.suspects() {
		suspects = append(suspects, i)
	}
	trusted := s.trusted()
	spare := trusted + len(suspects) - s.set.Data
	// A cell more on each side takes in the few columns at the damage's edge, which may have been miscorrected.
	ranges := s.doubtfulRanges(1, true)
	if all := (columnRange{0, s.size}); !slices.Contains(ranges, all) {
		ranges = append(ranges, all)
	}
	for _, r := range ranges {
		for c := range s.choices(ctx, make(choice, len(s.shards)), suspects, spare) {
			if !s.decodeChoice(c, r.lo, r.hi) {
				continue
			}
			checked = s.judgeAtCost()
			if checked || s.trusted() > trusted {
				return checked
			}
		}
		s.restore(r)
	}
	return false
}

// A columnRange is the columns from lo up to hi.
type columnRange struct{ lo, hi int }

// doubtfulRanges returns the doubtful cells, each with a margin of cells on both sides. It can merge those that touch.
func (s *Solver) doubtfulRanges(margin int, merge bool) (ranges []columnRange) {
	for cell, doubtful := range s.doubtful {
		r := columnRange{max((cell-margin)*cellSize, 0), min((cell+1+margin)*cellSize, s.size)}
		switch last := len(ranges) - 1; {
		case !doubtful:
		case merge && last >= 0 && r.lo <= ranges[last].hi:
			ranges[last].hi = r.hi
		default:
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// restore undoes the attempts in some columns of s.work.
func (s *Solver) restore(r columnRange) {
	for i := range s.work {
		copy(s.work[i][r.lo:r.hi], s.best[i][r.lo:r.hi])
	}
}

// choices yields the ways to change how a choice reads some shards that leave out at most spare of
// them, those with the fewest changes first. It stops when the budget is spent.
func (s *Solver) choices(ctx context.Context, base choice, shards []int, spare int) iter.Seq[choice] {
	return func(yield func(choice) bool) {
		c := slices.Clone(base)
		var vary func(rest []int, changes, spare int) bool
		vary = func(rest []int, changes, spare int) bool {
			if ctx.Err() != nil {
				s.budget = 0
			}
			s.budget -= int64(len(s.shards))
			if s.budget <= 0 || changes == 0 {
				return s.budget > 0 && yield(c)
			}
			for at, i := range rest[:len(rest)-changes+1] {
				c[i] = leftOut
				if spare > 0 && !vary(rest[at+1:], changes-1, spare-1) {
					return false
				}
				for c[i] = 1; c[i] < len(s.shards[i].readings); c[i]++ {
					if !vary(rest[at+1:], changes-1, spare) {
						return false
					}
				}
				c[i] = 0
			}
			return true
		}
		most := spare
		for _, i := range shards {
			if len(s.shards[i].readings) > 1 {
				most++
			}
		}
		for changes := 0; changes <= min(most, len(shards)) && spare >= 0; changes++ {
			if !vary(shards, changes, spare) {
				return
			}
		}
	}
}

// decodeChoice decodes some columns into s.work, and reports whether it could decode them all.
func (s *Solver) decodeChoice(c choice, lo, hi int) bool {
	for from, to := range s.segments(lo, hi) {
		if s.fillChoice(c, from, to, blankSectors) < 0 && s.fillChoice(c, from, to, 0) < 0 {
			return false
		}
		if !s.decode(s.code) {
			return false
		}
	}
	return true
}

// fillChoice is fill for a choice, and is charged to the budget.
func (s *Solver) fillChoice(c choice, lo, hi int, d doubt) (spare int) {
	const setUpColumns = 256 // for each parity shard: what it costs to prepare a decoding
	s.budget -= int64(len(s.shards)) * int64(hi-lo+setUpColumns*s.set.Parity)
	for i := range s.shards {
		var columns []byte
		if c[i] != leftOut {
			columns = s.shards[i].columns(lo, hi, d, c[i])
		}
		if s.setRow(i, lo, hi, columns) {
			spare++
		}
	}
	return spare - s.set.Data
}

func (s *Solver) judgeAtCost() (checked bool) {
	s.budget -= int64(len(s.shards)) * int64(s.size)
	return s.judge()
}
