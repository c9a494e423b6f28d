package rs_test

import (
	"bytes"
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"testing"
	"weak"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
)

var reedSolomonLayouts = append(slices.Clip(layouts), rs.Leopard8, rs.Leopard16)

// pick returns the given shards themselves.
func pick(shards [][]byte, indexes []int) (list [][]byte) {
	for _, i := range indexes {
		list = append(list, shards[i])
	}
	return list
}

// dirty returns so many slices that are not zero.
func dirty(count, size int) (list [][]byte) {
	for range count {
		list = append(list, bytes.Repeat([]byte{0xa5}, size))
	}
	return list
}

// rebuildsByPlan takes ascending lists.
func rebuildsByPlan(t *testing.T, code *rs.Code, shards [][]byte, present, wanted []int) *rs.Plan {
	t.Helper()
	plan, err := code.Plan(marks(len(shards), present...), marks(len(shards), wanted...))
	must(t, err)
	sources := plan.Sources()
	isAbsent := func(shard int) bool { return !slices.Contains(present, shard) }
	if !slices.IsSorted(sources) || slices.ContainsFunc(sources, isAbsent) {
		t.Fatalf("of %v, the sources are %v", present, sources)
	}
	targets := dirty(len(wanted), len(shards[0]))
	must(t, plan.Rebuild(targets, pick(shards, sources)))
	if !same(targets, pick(shards, wanted)) {
		t.Fatalf("%v: %v from %v: wrong shards", code.Layout(), wanted, sources)
	}
	return plan
}

func TestEveryPlanOfASmallCode(t *testing.T) {
	const k, n = 3, 6
	for _, layout := range reedSolomonLayouts {
		code, shards := encoded(t, k, n-k, 70, rs.WithLayout(layout))
		for present := range 1 << n {
			for want := range 1 << n {
				fewest := k
				if want&^present == 0 {
					fewest = min(k, len(members(want)))
				}
				if fewest > len(members(present)) {
					_, err := code.Plan(marks(n, members(present)...), marks(n, members(want)...))
					wantError(t, err, rs.ErrTooFewShards, "need 3")
					continue
				}
				plan := rebuildsByPlan(t, code, shards, members(present), members(want))
				if len(plan.Sources()) != fewest {
					t.Fatalf("%v: %06b from %06b takes %v", layout, want, present, plan.Sources())
				}
			}
		}
	}
}

func TestPlansOfLargeCodes(t *testing.T) {
	random := seeded()
	for _, s := range [][3]int{{128, 128, int(rs.Backblaze)}, {200, 56, int(rs.Zfec)}, {128, 128, int(rs.Leopard8)}, {500, 300, int(rs.Leopard16)}} {
		k, n := s[0], s[0]+s[1]
		code, shards := encoded(t, k, s[1], 130, rs.WithLayout(rs.Layout(s[2])))
		for _, count := range []int{1, s[1], n} {
			order := random.Perm(n)
			present, wanted := slices.Sorted(slices.Values(order[n-k:])), slices.Sorted(slices.Values(order[:count]))
			rebuildsByPlan(t, code, shards, present, wanted)
		}
	}
}

// With coefficients this small, rows are often dependent, sparse or zero.
func TestCustomPlansTakeTheFewestShards(t *testing.T) {
	random := seeded()
	for range 400 {
		k, m := 1+random.IntN(5), 1+random.IntN(5)
		n := k + m
		rows := dirty(m, k)
		for _, row := range rows {
			for d := range row {
				row[d] = byte(random.IntN(4) * random.IntN(2))
			}
		}
		code, shards := encoded(t, k, m, 20, rs.WithMatrix(rows))
		g := generatorOf(t, code)
		present := random.IntN(1<<n) | random.IntN(1<<n)
		wanted := members(random.IntN(1<<n) & random.IntN(1<<n))

		got := without(shards, members((1<<n-1)&^present)...)
		rebuildErr := code.ReconstructSome(got, marks(n, wanted...))
		if !g.determines(members(present), wanted) {
			want := rs.ErrSingular
			if len(members(present)) < k {
				want = rs.ErrTooFewShards
			}
			_, err := code.Plan(marks(n, members(present)...), marks(n, wanted...))
			wantError(t, err, want, "shards [")
			wantError(t, rebuildErr, want, "shards [")
			continue
		}
		if present != 0 && (rebuildErr != nil || !same(pick(got, wanted), pick(shards, wanted))) {
			t.Fatalf("%v: %v from %b: wrong shards (error %v)", rows, wanted, present, rebuildErr)
		}
		sources := rebuildsByPlan(t, code, shards, members(present), wanted).Sources()
		for subset := range 1 << n {
			if subset&^present == 0 && bits.OnesCount(uint(subset)) < len(sources) && g.determines(members(subset), wanted) {
				t.Fatalf("%v: %v from %v, where %v will do", rows, wanted, sources, members(subset))
			}
		}
	}
}

func TestTheSearchForSourcesEnds(t *testing.T) {
	code, shards := encoded(t, 128, 128, 10, rs.WithLocalGroups(1))
	if plan := rebuildsByPlan(t, code, shards, allBut(256, 3, 200), []int{3, 4, 200}); len(plan.Sources()) != 128 {
		t.Errorf("%d sources", len(plan.Sources()))
	}
}

func TestAWantedSourceMayStayInPlace(t *testing.T) {
	for _, layout := range reedSolomonLayouts {
		code, shards := encoded(t, 3, 2, 10, rs.WithLayout(layout))
		plan, err := code.Plan(marks(5, 0, 2, 3, 4), marks(5, 0, 1, 4))
		must(t, err)
		got := without(shards)
		clear(got[1])
		must(t, plan.Rebuild(pick(got, []int{0, 1, 4}), pick(got, plan.Sources())))
		if !same(got, shards) || !slices.Equal(plan.Sources(), []int{0, 2, 4}) {
			t.Errorf("%v: wrong shards, from %v", layout, plan.Sources())
		}
	}
}

func TestPlanErrors(t *testing.T) {
	for _, layout := range reedSolomonLayouts {
		code, shards := encoded(t, 2, 3, 10, rs.WithLayout(layout))
		_, err := code.Plan(marks(4), marks(5))
		wantError(t, err, rs.ErrShardCount, "4 entries in present")
		_, err = code.Plan(marks(5), marks(2))
		wantError(t, err, rs.ErrShardCount, "2 entries in want")

		for _, wanted := range [][]int{{0, 3}, {0, 1}} { // the second has a copy in it
			plan, err := code.Plan(marks(5, 1, 4), marks(5, wanted...))
			must(t, err)
			// The list has the two targets, and then the two sources.
			refuses := func(want error, text string, spoil func(s [][]byte)) {
				t.Helper()
				s := append(dirty(2, 10), without(pick(shards, plan.Sources()))...)
				whole := slices.Clone(s)
				before := without(whole)
				spoil(s)
				wantError(t, plan.Rebuild(s[:2], s[2:]), want, text)
				if !same(whole, before) {
					t.Errorf("%s: a refused call wrote", text)
				}
			}
			refuses(rs.ErrShardSize, "shard 4 has 8", func(s [][]byte) { s[3] = s[3][:8] })
			refuses(rs.ErrShardSize, "has 8", func(s [][]byte) { s[1] = s[1][:8] })
			refuses(rs.ErrShardSize, "the target for shard 0 is empty", func(s [][]byte) { s[0] = nil })
			refuses(rs.ErrShardSize, "shard 1 is empty", func(s [][]byte) { clear(s) })
			refuses(rs.ErrOverlap, "shard 1 and the target for shard 0", func(s [][]byte) { s[0] = s[2] })
			refuses(rs.ErrOverlap, "shard 4 and the target", func(s [][]byte) { s[1] = s[3] })
			refuses(rs.ErrOverlap, "shard 0 and the target", func(s [][]byte) { s[1] = s[0] })
			if layout == rs.Leopard16 {
				refuses(rs.ErrShardSize, "takes two", func(s [][]byte) { copy(s, dirty(4, 9)) })
			}
			wantError(t, plan.Rebuild(dirty(1, 10), dirty(2, 10)), rs.ErrShardCount, "1 targets")
			wantError(t, plan.Rebuild(dirty(2, 10), nil), rs.ErrShardCount, "0 sources")
		}
	}
}

func TestAPlanIsImmutableAndShared(t *testing.T) {
	for _, layout := range []rs.Layout{rs.Backblaze, rs.Leopard16} {
		code, shards := encoded(t, 4, 2, 100, rs.WithLayout(layout))
		present, want := marks(6, 1, 2, 3, 5), marks(6, 0, 1)
		plan, err := code.Plan(present, want)
		must(t, err)
		clear(present)
		clear(want)
		clear(plan.Sources())
		var all sync.WaitGroup
		for range 4 {
			all.Go(func() {
				targets := dirty(2, 100)
				if err := plan.Rebuild(targets, pick(shards, plan.Sources())); err != nil || !same(targets, shards[:2]) {
					t.Errorf("wrong shards (error %v)", err)
				}
			})
		}
		all.Wait()
	}
}

func TestRebuildDoesNotAllocate(t *testing.T) {
	testenv.SkipUnderRace(t)
	for _, option := range []rs.Option{rs.WithLayout(rs.Backblaze), rs.WithLayout(rs.Leopard16), rs.WithLocalGroups(2)} {
		code, shards := encoded(t, 10, 4, 64, option)
		for _, wanted := range [][]int{{0, 11}, {0, 1}} {
			plan := rebuildsByPlan(t, code, shards, allBut(14, 0, 11), wanted)
			targets, sources := dirty(2, 64), pick(shards, plan.Sources())
			if n := testing.AllocsPerRun(1, func() { must(t, plan.Rebuild(targets, sources)) }); n != 0 {
				t.Errorf("%v, %v: %v allocations", code.Layout(), wanted, n)
			}
		}
	}
}

// A plan that only copies has no engine to check its operands.
func TestAPlanOfCopiesChecksSizes(t *testing.T) {
	code, shards := encoded(t, 2, 2, 10, rs.WithLayout(rs.Leopard16))
	plan, err := code.Plan(marks(4, 0, 1), marks(4, 0, 1))
	must(t, err)
	wantError(t, plan.Rebuild([][]byte{shards[0], shards[1][:8]}, shards[:2]), rs.ErrShardSize, "has 8")
	wantError(t, plan.Rebuild(dirty(2, 9), dirty(2, 9)), rs.ErrShardSize, "takes two")
}

func TestAPlanKeepsNoShardAlive(t *testing.T) {
	code, shards := encoded(t, 4, 2, 100)
	plan := rebuildsByPlan(t, code, shards, allBut(6, 0), []int{0, 1})
	targets := dirty(2, 100)
	must(t, plan.Rebuild(targets, pick(shards, plan.Sources())))
	computed, copied := weak.Make(&targets[0][0]), weak.Make(&targets[1][0])
	clear(targets)
	runtime.GC()
	if computed.Value() != nil || copied.Value() != nil {
		t.Error("a target is still reachable")
	}
}

// Codes that differ only in their caps share the plans that no code keeps.
func TestRebuildsFollowTheirCodesCapOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	runtime.GC() // so that the collector's workers exist already
	for _, threads := range []int{2, 1} {
		code, shards := encoded(t, 10, 4, 512<<10, rs.WithMaxThreads(threads))
		for name, rebuild := range map[string]func(){
			"Reconstruct": func() { rebuilds(t, code, shards, 0, 1) },
			"Plan":        func() { rebuildsByPlan(t, code, shards, allBut(14, 0, 1), []int{0, 1}) },
		} {
			before := goroutinesCreated()
			rebuild()
			if started := goroutinesCreated() - before; (started > 0) != (threads > 1) {
				t.Errorf("%s started %d goroutines under a cap of %d", name, started, threads)
			}
		}
	}
}

func TestTheSearchIsCompleteAmong16Shards(t *testing.T) {
	const k, n = 7, 16
	random := seeded()
	for range 20 {
		rows := dirty(n-k, k)
		for _, row := range rows {
			for d := range row {
				row[d] = byte(1 + random.IntN(255))
			}
		}
		// Shard 15 is then the sum of shards 0 and 14. Choices with shard 0 are the last that the search tries.
		copy(rows[8], rows[7])
		rows[8][0] ^= 1
		code, shards := encoded(t, k, n-k, 4, rs.WithMatrix(rows))
		plan := rebuildsByPlan(t, code, shards, allBut(n, 15), []int{15})
		if !slices.Equal(plan.Sources(), []int{0, 14}) {
			t.Fatalf("%v: the sources are %v", rows, plan.Sources())
		}
	}
}

// The search runs out of time here long before it has tried every choice.
func TestALargeCustomPlanTakesAtMostKShards(t *testing.T) {
	code, shards := encoded(t, 128, 128, 10, rs.WithLocalGroups(2))
	if plan := rebuildsByPlan(t, code, shards, allBut(256, 3), allBut(256)); len(plan.Sources()) != 128 {
		t.Errorf("%d sources", len(plan.Sources()))
	}
}
