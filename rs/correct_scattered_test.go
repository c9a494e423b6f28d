package rs_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
)

// scatter gives one in so many columns up to maxErrors errors, in any of the shards that are present.
func scatter(random *rand.Rand, shards [][]byte, spacing, maxErrors int) {
	present := slices.DeleteFunc(slices.Clone(shards), func(s []byte) bool { return len(s) == 0 })
	for column := 0; column < len(present[0]); column += 1 + random.IntN(2*spacing-1) {
		for range maxErrors {
			present[random.IntN(len(present))][column] = byte(random.Uint32())
		}
	}
}

func TestScatteredErrorsInEveryLayout(t *testing.T) {
	random := seeded()
	for _, layout := range append(slices.Clip(layouts), rs.Leopard8) {
		for _, c := range []struct{ k, m, missing, size int }{
			{10, 4, 0, 9001}, {10, 5, 0, 4097}, {10, 7, 2, 5000}, {1, 2, 0, 700}, {50, 20, 3, 600}, {252, 4, 0, 1100}, {240, 16, 1, 300},
		} {
			code, want := encoded(t, c.k, c.m, c.size, rs.WithLayout(layout))
			for _, spacing := range []int{1, 4, 100} {
				damaged := without(want, random.Perm(c.k + c.m)[:c.missing]...)
				scatter(random, damaged, spacing, (c.m-c.missing)/2)
				restores(t, code, damaged, want)
			}
		}
	}
}

// The damage is more than the notes hold, and at first its last column cannot be corrected.
func TestAnErrorAfterMuchDamageChangesNothing(t *testing.T) {
	for _, c := range []struct {
		layout        rs.Layout
		size, spacing int
	}{{rs.Backblaze, 1 << 20, 5}, {rs.Backblaze, 1 << 18, 1}, {rs.Leopard16, 1 << 18, 1}} {
		code, want := encoded(t, 3, 5, c.size, rs.WithLayout(c.layout), rs.WithMaxThreads(1))
		damaged := without(want)
		scatter(seeded(), damaged, c.spacing, 1)
		hopeless := without(damaged)
		for i, s := range hopeless {
			copy(s[c.size-64:], want[i][c.size-64:])
			if i < 3 {
				s[c.size-1]++
			}
		}
		refuses(t, code, hopeless)
		restores(t, code, damaged, want)
	}
}

func TestMemoryDoesNotGrowWithTheDamage(t *testing.T) {
	testenv.SkipUnderRace(t)
	if testing.Short() {
		t.Skip("it takes 60 MB of shards")
	}
	const size, allowed = 12 << 20, 8 << 20
	code, err := rs.New(3, 2)
	must(t, err)
	shards := slices.Collect(slices.Chunk(make([]byte, 5*size), size))
	for _, spacing := range []int{1, 5} {
		for column := 0; column < size; column += spacing {
			shards[column/spacing%5][column] = 1
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := code.Correct(shards)
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		isDirty := func(s []byte) bool { return slices.Max(s) != 0 }
		if err != nil || allocated > allowed || slices.ContainsFunc(shards, isDirty) {
			t.Errorf("one column in %d: allocated %d bytes, or left errors (error %v)", spacing, allocated, err)
		}
	}
}

// Padding shards of zeros are often one slice. They are only read, so that is allowed.
func TestSoundShardsMayShareMemory(t *testing.T) {
	const size = 3000
	code, want := encoded(t, 6, 2, size)
	clear(want[4])
	clear(want[5])
	must(t, code.Encode(want))
	shards := without(want)
	shards[5] = shards[4]
	scatter(seeded(), shards[:4], 1, 1)
	report, err := code.Correct(shards)
	if err != nil || !same(shards, want) || !slices.Equal(report.Corrupt, []int{0, 1, 2, 3}) {
		t.Errorf("got %+v, %v; restored: %v", report, err, same(shards, want))
	}
}
