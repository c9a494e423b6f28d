package rs_test

import (
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"weak"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
)

func rebuilds(t *testing.T, code *rs.Code, shards [][]byte, lost ...int) {
	t.Helper()
	got := without(shards, lost...)
	if err := code.Reconstruct(got); err != nil || !same(got, shards) {
		t.Errorf("%d+%d, lost %v: wrong shards (error %v)", code.DataShards(), code.ParityShards(), lost, err)
	}
}

// members lists the set bits of mask.
func members(mask int) (list []int) {
	for ; mask != 0; mask &= mask - 1 {
		list = append(list, bits.TrailingZeros(uint(mask)))
	}
	return list
}

func TestEveryLossOfSmallCodes(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		for n := 1; n <= 9; n++ {
			for m := range n {
				code, shards := encoded(t, n-m, m, 9, layout)
				for mask := range 1 << n {
					lost := members(mask)
					if len(lost) <= m {
						rebuilds(t, code, shards, lost...)
						continue
					}
					got := without(shards, lost...)
					wantError(t, code.Reconstruct(got), rs.ErrTooFewShards, "missing")
					if !same(got, without(shards, lost...)) {
						t.Fatalf("%d+%d, lost %v: a refused call changed the shards", n-m, m, lost)
					}
				}
			}
		}
	})
}

func TestRandomLosses(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		random := seeded()
		for i := range 60 {
			n := 256
			if i%2 == 0 {
				n = 1 + random.IntN(256)
			}
			m := random.IntN(n)
			code, shards := encoded(t, n-m, m, []int{1, 520, 1 + random.IntN(200)}[i%3], layout)
			rebuilds(t, code, shards, random.Perm(n)[:m]...)
			rebuilds(t, code, shards, random.Perm(n)[:random.IntN(m+1)]...)
		}
	})
}

// A matrix that is not a true Reed-Solomon one is singular for this loss.
func TestLossThatDefeatsPAR1(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		code, shards := encoded(t, 10, 10, 64, layout)
		rebuilds(t, code, shards, 5, 8, 9, 11, 13, 14, 16, 17, 18, 19)
	})
}

func TestOnlyWantedShardsAreRebuilt(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		code, shards := encoded(t, 4, 3, 40, layout)
		for _, c := range []struct {
			want []bool // nil for ReconstructData
			left []int
		}{
			{nil, []int{5}},
			{[]bool{5: true, 6: false}, []int{1, 2}},
			{[]bool{0: true, 2: true, 3: false}, []int{1, 5}},
			{make([]bool, 7), []int{1, 2, 5}},
		} {
			got := without(shards, 1, 2, 5)
			if c.want == nil {
				must(t, code.ReconstructData(got))
			} else {
				must(t, code.ReconstructSome(got, c.want))
			}
			if !same(got, without(shards, c.left...)) {
				t.Errorf("want %v: wrong shards", c.want)
			}
		}
	})
}

// Plans are shared between codes, so the same loss in another must not reuse one.
func TestCodesDoNotShareMatrices(t *testing.T) {
	for _, layout := range layouts {
		for _, s := range [][2]int{{4, 2}, {4, 3}, {3, 3}} {
			code, shards := encoded(t, s[0], s[1], 20, rs.WithLayout(layout))
			rebuilds(t, code, shards, 0, 1)
		}
	}
	for _, layout := range layouts {
		code, shards := encoded(t, 4, 2, 20, rs.WithLayout(layout))
		rebuilds(t, code, shards, 0, 1)
	}
}

func TestCapacityIsReused(t *testing.T) {
	code, shards := encoded(t, 4, 2, 100)
	roomy, cramped := make([]byte, 101), make([]byte, 99)
	got := without(shards)
	got[1], got[4] = roomy[:0], cramped[:0]
	must(t, code.Reconstruct(got))
	if !same(got, shards) || &got[1][0] != &roomy[0] || roomy[100] != 0 || slices.Max(cramped) != 0 {
		t.Error("the shards are wrong, or not where they should be")
	}
}

func TestReconstructErrors(t *testing.T) {
	code, shards := encoded(t, 3, 3, 10)
	wantError(t, code.Reconstruct(shards[:5]), rs.ErrShardCount, "got 5")
	wantError(t, code.ReconstructSome(shards, nil), rs.ErrShardCount, "want has 0 entries")
	wantError(t, code.Reconstruct(without(shards, 0, 2, 3, 5)), rs.ErrTooFewShards, "have 2, need 3; shards [0 2 3 5]")

	for _, c := range []struct {
		spoil func(s [][]byte)
		want  error
		text  string
	}{
		{func(s [][]byte) { s[2] = s[2][:9] }, rs.ErrShardSize, "shard 2 has 9"},
		{func(s [][]byte) { s[0], s[1] = nil, s[1][:9] }, rs.ErrShardSize, "shard 1 has 9"},
		{func(s [][]byte) { s[0], s[1], s[2], s[3] = nil, nil, nil, s[3][:9] }, rs.ErrShardSize, "shard 3 has 9"},
		{func(s [][]byte) { s[0], s[5] = nil, s[5][:9] }, rs.ErrShardSize, "shard 5 has 9"},
		{func(s [][]byte) { s[0] = s[1][:0] }, rs.ErrOverlap, "missing shard 0 and shard 1"},
		{func(s [][]byte) { s[0] = s[5][:0] }, rs.ErrOverlap, "missing shard 0 and shard 5"}, // a spare, not a source
		{func(s [][]byte) { s[0], s[4] = s[0][:0], s[0][:0] }, rs.ErrOverlap, "missing shard 4"},
	} {
		got := without(shards)
		c.spoil(got)
		before := without(got)
		wantError(t, code.Reconstruct(got), c.want, c.text)
		if !same(got, before) {
			t.Errorf("%s: a refused call changed the shards", c.text)
		}
	}
}

func TestManyGoroutinesOnOneCode(t *testing.T) {
	code, shards := encoded(t, 10, 20, 700)
	var all sync.WaitGroup
	for g := range uint64(8) {
		all.Go(func() {
			random := rand.New(rand.NewPCG(g, 0))
			for range 100 {
				rebuilds(t, code, shards, random.Perm(30)[:random.IntN(21)]...)
			}
		})
	}
	all.Wait()
}

func TestNoPoolHoldsOnToARebuiltShard(t *testing.T) {
	for _, k := range []int{4, 40} {
		code, shards := encoded(t, k, 2, 100)
		got := without(shards, 0, 1)
		must(t, code.Reconstruct(got))
		source, target := weak.Make(&got[5][0]), weak.Make(&got[1][0])
		clear(got)
		runtime.GC()
		if source.Value() != nil || target.Value() != nil {
			t.Errorf("%d+2: a shard is still reachable", k)
		}
	}
}

// The lists of a rebuild come in a few sizes, and its sets in words of 64 shards.
func TestRebuildsAtEachBoundOnTheShards(t *testing.T) {
	for _, n := range []int{16, 17, 32, 33, 63, 64, 65, 128, 129, 256} {
		code, shards := encoded(t, n-3, 3, 8)
		rebuilds(t, code, shards, 0, n-4)
		rebuilds(t, code, shards, 0, n-4, n-1) // only the last shard tells the two losses apart
		got := without(shards, n-4, n-3)
		must(t, code.ReconstructData(got))
		if !same(got, without(shards, n-3)) {
			t.Errorf("%d shards: not just the data was rebuilt", n)
		}
	}
}

func TestHeapStaysFlatOverManyLosses(t *testing.T) {
	losses := 100_000
	if testing.Short() {
		losses = 300
	}
	code, shards := encoded(t, 120, 120, 1)
	want, random := without(shards), seeded()
	var before int64
	for i := range losses {
		if i == 10 {
			before = liveHeap()
		}
		for range 8 {
			lost := random.IntN(len(shards))
			shards[lost] = append(shards[lost][:0], 0xff)[:0]
		}
		if must(t, code.Reconstruct(shards)); !same(shards, want) {
			t.Fatalf("loss %d: wrong shards", i)
		}
	}
	if grown := liveHeap() - before; grown > 256<<10 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
}

// Losses in turn pass from new plans to kept ones, and replace each other where they are too many.
func TestRecurringLossesOnManyGoroutines(t *testing.T) {
	for _, option := range []rs.Option{rs.WithLayout(rs.Backblaze), rs.WithLocalGroups(3)} {
		code, shards := encoded(t, 70, 6, 8, option)
		var all sync.WaitGroup
		for g := range 4 {
			all.Go(func() {
				for turn := range 1000 {
					first := 20*g + turn%6
					rebuilds(t, code, shards, first, (first+64)%76)
				}
			})
		}
		all.Wait()
	}
}

func TestLossesInTurnComeToAllocateNothing(t *testing.T) {
	testenv.SkipUnderRace(t)
	// A custom code allocates for each plan that it builds, so there this shows that none is.
	for _, option := range []rs.Option{rs.WithLayout(rs.Backblaze), rs.WithLocalGroups(2)} {
		code, shards := encoded(t, 10, 4, 64, option)
		eightInTurn := func() {
			for turn := range 8 * 50 {
				shards[turn%8] = shards[turn%8][:0]
				must(t, code.Reconstruct(shards))
			}
		}
		if n := testing.AllocsPerRun(1, eightInTurn); n != 0 {
			t.Errorf("%v: %v allocations", code.Layout(), n)
		}
	}
}
