package main

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	sweepTarget = 0.95 // times klauspost
	sweepTime   = "100ms"
	// The extremes of hundreds of single runs are mostly noise, so cells below this are run again, and so are the other two that are shown as extremes.
	sweepDoubt = 1.1
)

func sweepSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkSweep$", time: sweepTime, once: true})
	cells := m.cells("Sweep")
	if len(cells) == 0 {
		return blocks{"sweep": ""}
	}
	rank := func() {
		slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(a.klauspost().median(), b.klauspost().median()) })
	}
	rank()
	var doubtful []string
	worst := worstBesideAll(cells)
	for i, c := range cells {
		if c.klauspost().median() < sweepDoubt || i == len(cells)-1 || c.name == worst.name {
			doubtful = append(doubtful, regexp.QuoteMeta(string(c.shape())))
		}
	}
	again := r.run(job{pattern: "^BenchmarkSweep$/^(" + strings.Join(doubtful, "|") + ")$", time: sweepTime})
	maps.Copy(m.runs, again.runs)
	r.drawSweep("sweep.png", m.cells("Sweep"))
	rank()
	return blocks{"sweep": sweepTable(cells)}
}

func worstBesideAll(cells []cell) cell {
	return slices.MinFunc(cells, func(a, b cell) int { return cmp.Compare(a.bestPeer().median(), b.bestPeer().median()) })
}

// sweepTable describes cells that are ranked from the worst.
func sweepTable(cells []cell) string {
	const worstShown = 6
	t, short := newProductTable("cell", cells), 0
	for i, c := range cells {
		if c.klauspost().median() < sweepTarget {
			short++
		}
		switch {
		case i == len(cells)-1:
			t.product("best: "+c.shape().String(), c)
		case i == len(cells)/2:
			t.product("median: "+c.shape().String(), c)
		case i < worstShown:
			t.product("worst: "+c.shape().String(), c)
		}
	}
	worst := worstBesideAll(cells)
	t.product("worst beside the best peer: "+worst.shape().String(), worst)
	return fmt.Sprintf("%s\nCells below %v of klauspost: %d of %d.", t, sweepTarget, short, len(cells))
}
