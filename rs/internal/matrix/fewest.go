package matrix

import "slices"

// searchBudget bounds a search, in coefficients written, to some milliseconds. Searches among 16 shards stay within it:
// the shard at place i is dropped at most 2^i times, which writes 15-i coefficients of at most 32 combinations.
const searchBudget = 1 << 21

// FewestSources returns as few of the shards that are present as determine the wanted ones, in a
// custom code. Wanted shards may be present. If none will do, it returns [ErrSingular].
//
// The problem includes that of finding a code's distance, for which no quick way is known. So it starts from
// the solutions by the shortest checks, and searches for better ones by branch and bound while its budget lasts.
func (e *Engine) FewestSources(present, wanted *Set) (Set, error) {
	solved, err := e.solve(present, wanted)
	if err != nil {
		return Set{}, err
	}
	for len(solved.unused) > 0 {
		solved.addCheck()
	}
	s := search{tables: e.tables, data: e.data, solutions: len(solved.solutions), budget: searchBudget}
	s.best = mentioned(solved.solutions)
	s.rooms = make([][]uint8, len(solved.checks))

	all := slices.Concat(solved.solutions, solved.checks)
	shards := slices.Collect(present.All())
	var columns []uint8
	for _, shard := range shards {
		for _, c := range all {
			columns = append(columns, c[shard])
		}
	}
	s.visit(shards, columns, len(all), Set{})
	return s.best, nil
}

// A search decides for one shard after another whether it is a source.
type search struct {
	tables    *tables
	data      int       // the number of data shards, k
	solutions int       // the number of wanted shards
	best      Set       // the fewest sources found so far
	budget    int       // what is left of searchBudget
	rooms     [][]uint8 // for columns, by the number of checks in them
}

// visit tries the ways to add some of the undecided shards to the sources. Columns has height
// coefficients for each of those shards: those of the solutions, and then those of the checks that are left.
func (s *search) visit(undecided []int, columns []uint8, height int, sources Set) {
	for i, shard := range undecided {
		if sources.Len() >= s.best.Len() || s.givesUp() {
			return
		}
		column, rest := columns[i*height:][:height], columns[(i+1)*height:]
		pivot := height - 1
		for pivot >= 0 && column[pivot] == 0 {
			pivot--
		}
		if pivot >= s.solutions { // a check mentions the shard, and can stand in for it
			s.visit(undecided[i+1:], s.drop(column, pivot, rest), height-1, sources)
		}
		if pivot >= 0 {
			sources.Add(shard)
		}
	}
	if sources.Len() < s.best.Len() {
		s.best = sources
	}
}

// givesUp reports whether the budget is spent. The search goes on regardless while the best are more than k, as
// they can be if wanted shards are present. That is brief: its first try drops all that it can, which leaves at most k.
func (s *search) givesUp() bool { return s.budget < 0 && s.best.Len() <= s.data }

// drop returns the other columns as they are once the check at pivot has cleared the given column, and is gone.
func (s *search) drop(column []uint8, pivot int, others []uint8) []uint8 {
	height, t := len(column), s.tables
	room := &s.rooms[height-1-s.solutions]
	result := (*room)[:0]
	inverse := t.inverse(column[pivot])
	for other := range slices.Chunk(others, height) {
		start := len(result)
		result = append(result, other[:pivot]...)
		result = append(result, other[pivot+1:]...)
		// The column has only zeros after the pivot.
		t.addMultiple(result[start:], column[:pivot], t.mul(other[pivot], inverse))
	}
	*room = result
	s.budget -= len(result)
	return result
}
