package rs

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// What a survey notes shows how it got there, with no need to time it.
func TestSurveyTakesTheFastWay(t *testing.T) {
	const size = 1 << 20
	code, err := New(10, 4)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		wrong                         func(column int) []int
		patches, windows, rewriteSize int // the most allowed
	}{
		"whole shards": {func(int) []int { return []int{2, 11} }, 100, 10, size},
		"every tenth byte of two shards": {func(at int) []int {
			return [][]int{{3}, {7}, nil}[min(at%10, 2)]
		}, 100, 30, size},
		"a burst":      {func(at int) []int { return []int{5}[:min(1, 4096/(at+1))] }, 10, 2, leastReach},
		"a lone flip":  {func(at int) []int { return []int{5}[:1-min(1, at)] }, 1, 1, 0},
		"every column": {func(at int) []int { return []int{at % 14} }, size, 2 * size / mostWindow, size / 100},
	} {
		shards, err := Alloc(14, size) // zeros are a codeword
		if err != nil {
			t.Fatal(err)
		}
		for at := range size {
			for _, i := range c.wrong(at) {
				shards[i][at] = byte(1 + random.IntN(255))
			}
		}
		w := new(corrector)
		w.begin(code, shards, shardSet{}, true)
		if err := w.find(0); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		rewritten := 0
		for _, r := range w.repairs.rewrites {
			rewritten += r.hi - r.lo
		}
		if r := w.repairs; len(r.patches) > c.patches || len(r.windows) > c.windows || rewritten > c.rewriteSize {
			t.Errorf("%s: %d patches in %d windows, and %d columns rewritten", name, len(r.patches), len(r.windows), rewritten)
		}

		w.release()
		if slices.ContainsFunc(slices.Concat(w.shards, w.sources[:cap(w.sources)], w.targets[:cap(w.targets)]), func(b []byte) bool { return b != nil }) {
			t.Errorf("%s: the pool holds on to the shards", name)
		}
	}
}
