package stripe

import (
	"bytes"
	"iter"
	"slices"
)

// A view says how to read a shard: from the reading of that number on, or in one of these ways.
type view int

const (
	preferredReading view = -1 // from the one that has fitted best so far
	leftOut          view = -2 // not at all
)

// A choice has a view of each shard.
type choice []view

// A columnRange is the columns from lo up to hi.
type columnRange struct{ lo, hi int }

// search handles what a sweep cannot locate, such as m ruined blocks among more suspects. In each doubtful range,
// and then in all columns at once, it tries every choice, until the stripe is checked or one more block is trusted.
func (s *Solver) search() (checked bool) {
	var suspects []int
	for i := range s.suspects() {
		suspects = append(suspects, i)
	}
	trusted := s.trusted()
	spare := trusted + len(suspects) - s.set.Data

	// A cell more on each side takes in the few columns at the damage's edge, which may have been miscorrected.
	ranges := slices.Concat(s.doubtfulSegments(), s.doubtfulRuns(1), []columnRange{{0, s.size}})
	for at, r := range ranges {
		if slices.Index(ranges, r) < at || s.budget.spent() {
			continue
		}
		for c := range s.choices(make(choice, len(s.shards)), suspects, spare) {
			if !s.decodeChoice(c, r) {
				continue
			}
			checked = s.judge()
			if checked || s.trusted() > trusted {
				return checked
			}
		}
		for i := range s.work { // the next range needs the sweep's result here
			copy(s.work[i][r.lo:r.hi], s.best[i][r.lo:r.hi])
		}
	}
	return false
}

// doubtfulRuns returns the runs of doubtful cells, with a margin of cells on both sides.
func (s *Solver) doubtfulRuns(margin int) (runs []columnRange) {
	for _, r := range s.doubtfulCells() {
		r = columnRange{max(r.lo-margin*cellSize, 0), min(r.hi+margin*cellSize, s.size)}
		last := len(runs) - 1
		if last >= 0 && r.lo <= runs[last].hi {
			runs[last].hi = r.hi
		} else {
			runs = append(runs, r)
		}
	}
	return runs
}

func (s *Solver) doubtfulCells() (cells []columnRange) {
	for cell, doubtful := range s.doubtful {
		if doubtful {
			cells = append(cells, columnRange{cell * cellSize, min((cell+1)*cellSize, s.size)})
		}
	}
	return cells
}

// doubtfulSegments returns the runs of doubtful cells, cut where a blank sector or a gap starts or ends.
func (s *Solver) doubtfulSegments() (segments []columnRange) {
	for _, r := range s.doubtfulRuns(0) {
		for lo, hi := range s.segments(r.lo, r.hi) {
			segments = append(segments, columnRange{lo, hi})
		}
	}
	return segments
}

// choices yields the ways to change a choice's views of some shards that leave out at most spare of
// them, those with the fewest changes first. It stops when the budget is spent.
func (s *Solver) choices(base choice, shards []int, spare int) iter.Seq[choice] {
	return func(yield func(choice) bool) {
		most := spare
		for _, i := range shards {
			if len(s.shards[i].readings) > 1 {
				most++
			}
		}
		v := variation{Solver: s, choice: slices.Clone(base), yield: yield}
		for changes := 0; changes <= min(most, len(shards)) && spare >= 0; changes++ {
			if !v.change(shards, changes, spare) {
				return
			}
		}
	}
}

// A variation is a choice that is being varied.
type variation struct {
	*Solver
	choice choice
	yield  func(choice) bool
}

// change yields each way to change so many more of the given shards, and reports whether to go on.
func (v *variation) change(shards []int, changes, spare int) bool {
	const stepCost = 50 // in nanoseconds; a branch may end with nothing to yield
	v.budget.left -= stepCost
	if v.budget.spent() {
		return false
	}
	if changes == 0 {
		return v.yield(v.choice)
	}
	for at, i := range shards[:len(shards)-changes+1] {
		later := shards[at+1:]
		v.choice[i] = leftOut
		if spare > 0 && !v.change(later, changes-1, spare-1) {
			return false
		}
		for reading := 1; reading < len(v.shards[i].readings); reading++ {
			v.choice[i] = view(reading)
			if !v.change(later, changes-1, spare) {
				return false
			}
		}
		v.choice[i] = 0
	}
	return true
}

// decodeChoice decodes some columns into s.work, and reports whether it could decode them all.
// It leaves out blank sectors too, where that leaves enough.
func (s *Solver) decodeChoice(c choice, r columnRange) bool {
	for lo, hi := range s.segments(r.lo, r.hi) {
		enough := s.fillChoice(c, lo, hi, blankSectors) >= 0 || s.fillChoice(c, lo, hi, 0) >= 0
		if !enough || !s.decode(s.code) {
			return false
		}
	}
	return true
}

// blanksAreAmbiguous reports whether several doubtful places have blank sectors, in data that has real blanks
// elsewhere. A search takes one place at a time, so it has then not tried every way to tell the two kinds apart.
func (s *Solver) blanksAreAmbiguous() bool {
	places := slices.DeleteFunc(s.doubtfulSegments(), func(r columnRange) bool { return s.doubtsIn(r.lo, r.hi)&blankSectors == 0 })
	if len(places) < 2 {
		return false
	}
	for i, sh := range s.suspects() {
		r := sh.readings[0]
		for _, blank := range r.blankSectors {
			whole := blank.To-blank.From == sectorSize && blank.To <= int64(s.size)
			if whole && !s.doubtful[blank.From/cellSize] && bytes.Equal(r.block[blank.From:blank.To], s.best[i][blank.From:blank.To]) {
				return true
			}
		}
	}
	return false
}
