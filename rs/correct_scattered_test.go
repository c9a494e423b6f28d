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

// part returns bytes lo to hi of each shard, in place.
func part(shards [][]byte, lo, hi int) (parts [][]byte) {
	for _, s := range shards {
		parts = append(parts, s[lo:hi])
	}
	return parts
}

// Each stretch is noted in its own way, and the long one fills the notes. No repair may reach into the next stretch.
func TestEveryKindOfRepairInOneCall(t *testing.T) {
	const stretch = 1 << 17
	code, want := encoded(t, 2, 4, 11*stretch)
	random, damaged, lo := seeded(), without(want), 0
	for _, c := range []struct{ shards, stretches, spacing int }{
		{6, 1, 1}, // decoded again
		{6, 1, 9}, // patched
		{6, 1, 1},
		{4, 1, 1}, // rewritten from the two others
		{6, 7, 5},
	} {
		hi := lo + c.stretches*stretch
		scatter(random, part(damaged[:c.shards], lo, hi), c.spacing, 1)
		lo = hi
	}
	restores(t, code, damaged, want)
}

func TestJointDecodingAfterTheNotesAreFull(t *testing.T) {
	const size = 1 << 20
	code, want := encoded(t, 2, 4, size, rs.WithJointDecoding())
	random, damaged := seeded(), without(want)
	scatter(random, damaged[:3], 5, 1)
	for _, s := range damaged[:3] {
		spoil(random, s[size-20:])
	}
	restores(t, code, damaged, want)
}

// The parity would suffice for the two columns that are past the cap. They lie amid others, in one window of the lanes.
func TestTheCapHoldsAmidScatteredErrors(t *testing.T) {
	code, want := encoded(t, 4, 6, 5000, rs.WithMaxErrors(1))
	for _, spacing := range []int{1, 20} {
		damaged := without(want)
		scatter(seeded(), damaged, spacing, 1)
		restores(t, code, damaged, want)
		for _, column := range []int{3000, 3010} {
			for i := range damaged {
				damaged[i][column] = want[i][column]
			}
			damaged[1][column]++
			damaged[7][column]++
		}
		refuses(t, code, damaged)
		_, err := code.Locate(damaged)
		wantError(t, err, rs.ErrUncorrectable, "at byte 3000,")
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

// The errors are then listed to be written, and a list of all that a window has would be larger than the shards.
func TestSharedShardsTakeLittleMemory(t *testing.T) {
	testenv.SkipUnderRace(t)
	const k, m, size, allowed = 8, 20, 1 << 17, 2 << 20
	code, err := rs.New(k, m)
	must(t, err)
	shards := slices.Collect(slices.Chunk(make([]byte, (k+m)*size), size))
	shards[0] = shards[1]
	scatter(seeded(), shards[2:], 1, m/2)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = code.Correct(shards)
	runtime.ReadMemStats(&after)
	allocated := after.TotalAlloc - before.TotalAlloc
	if err != nil || allocated > allowed || slices.Max(slices.Concat(shards...)) != 0 {
		t.Errorf("allocated %d bytes, or left errors (error %v)", allocated, err)
	}
}
