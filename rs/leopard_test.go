package rs_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
)

// eachLeopard runs test on shapes of one group and of many, with parity that fills its group or not,
// and sizes that end within a block and within a strip.
func eachLeopard(t *testing.T, test func(t *testing.T, code *rs.Code, shards [][]byte, random *rand.Rand)) {
	for _, s := range []struct{ k, m, size int }{
		{1, 1, 2}, {5, 0, 10}, {10, 4, 100}, {3, 70, 64}, {100, 28, 1030}, {128, 128, 574}, {190, 64, 128}, {255, 1, 4200},
		{256, 1, 66}, {1000, 3, 130}, {300, 500, 1090}, {2000, 129, 62},
	} {
		if testing.Short() && s.k*s.m*s.size > 4<<20 {
			continue
		}
		for _, layout := range []rs.Layout{rs.Leopard8, rs.Leopard16} {
			size := s.size
			if layout == rs.Leopard8 {
				if size |= s.m & 4 / 4; s.k+s.m > 256 {
					continue
				}
			}
			t.Run(fmt.Sprintf("%v/%d+%d", layout, s.k, s.m), func(t *testing.T) {
				code, shards := encoded(t, s.k, s.m, size, rs.WithLayout(layout))
				test(t, code, shards, seeded())
			})
		}
	}
}

// The tests of package compat show that the whole blocks are klauspost's too.
func TestLeopardParityIsGolden(t *testing.T) {
	golden, err := os.ReadFile("testdata/parity.golden")
	must(t, err)
	eachLeopard(t, func(t *testing.T, code *rs.Code, shards [][]byte, _ *rand.Rand) {
		line := fmt.Sprintf("%d %v %d+%d %x", code.Layout(), code.Layout(), code.DataShards(), code.ParityShards(), sha256.Sum256(slices.Concat(shards...)))
		if !strings.Contains(string(golden), line) {
			t.Errorf("not golden: %s", line)
		}
	})
}

func TestLeopardRebuildsAnyLoss(t *testing.T) {
	eachLeopard(t, func(t *testing.T, code *rs.Code, shards [][]byte, random *rand.Rand) {
		k, m := code.DataShards(), code.ParityShards()
		for round := range 24 {
			lost := random.Perm(k + m)[:[]int{min(m, 1), min(m, 3), random.IntN(m + 1), m}[round%4]]
			if round%8 == 7 { // all data, if it can be
				for i := range lost {
					lost[i] = i
				}
			}
			got, want, marks := without(shards, lost...), slices.Clone(shards), make([]bool, k+m)
			for _, i := range lost {
				if marks[i] = []bool{true, i < k, random.IntN(2) == 0}[round%3]; !marks[i] {
					want[i] = nil
				}
			}
			if must(t, code.ReconstructSome(got, marks)); !same(got, want) {
				t.Fatalf("round %d, with %d lost", round, len(lost))
			}
		}
		wantError(t, code.Reconstruct(without(shards, random.Perm(k + m)[:m+1]...)), rs.ErrTooFewShards, "are missing")
	})
}

func TestLeopardRebuildsFromParityAlone(t *testing.T) {
	for layout, k := range map[rs.Layout]int{rs.Leopard8: 60, rs.Leopard16: 150} {
		code, shards := encoded(t, k, 2*k, 70, rs.WithLayout(layout))
		got := without(shards)
		clear(got[:2*k])
		must(t, code.Reconstruct(got))
		if !same(got, shards) {
			t.Errorf("%v: wrong shards", layout)
		}
	}
}

func TestLeopardCallsAgreeWithEncode(t *testing.T) {
	eachLeopard(t, func(t *testing.T, code *rs.Code, shards [][]byte, random *rand.Rand) {
		k, m, size := code.DataShards(), code.ParityShards(), len(shards[0])
		parity, err := rs.Alloc(m, size)
		must(t, err)
		for d := range k {
			must(t, code.AddShard(parity, d, shards[d]))
		}
		index, alone := k+m-1, make([]byte, size)
		if must(t, code.EncodeShard(alone, index, shards[:k])); !same(parity, shards[k:]) || !bytes.Equal(alone, shards[index]) {
			t.Error("AddShard or EncodeShard is wrong")
		}
		for range 10 {
			d, lo := random.IntN(k), random.IntN(size)
			after := shards[d][lo : lo+1+random.IntN(size-lo)]
			before := bytes.Clone(after)
			after[0]++
			after[len(after)/2] += 2
			stale, staleErr := code.Verify(shards)
			must(t, code.Update(shards[k:], d, lo, before, after))
			if fresh, err := code.Verify(shards); !fresh || stale && m > 0 || err != nil || staleErr != nil {
				t.Fatalf("Verify gave %v, and after Update %v (errors %v, %v)", stale, fresh, staleErr, err)
			}
		}
	})
}

func TestLeopardCorrects(t *testing.T) {
	eachLeopard(t, func(t *testing.T, code *rs.Code, shards [][]byte, random *rand.Rand) {
		n, m, size := len(shards), code.ParityShards(), len(shards[0])
		for round := range 6 {
			order := random.Perm(n)
			missing := round % 2 * random.IntN(m+1)
			got, present, limit := without(shards, order[:missing]...), order[missing:], (m-missing)/2
			// The wrong shards change from block to block, or stay the same.
			for lo := 0; lo < size; lo += 64 {
				if round >= 2 && lo < 256 {
					random.Shuffle(len(present), func(i, j int) { present[i], present[j] = present[j], present[i] })
				}
				for _, i := range present[:[]int{limit, min(limit, 2), min(limit, 5)}[round/2]] {
					got[i][lo+random.IntN(min(3, size-lo))] ^= byte(1 + random.IntN(255))
				}
			}
			var wrong []int
			for i, s := range got {
				if s != nil && !bytes.Equal(s, shards[i]) {
					wrong = append(wrong, i)
				}
			}
			before := without(got)
			located, err := code.Locate(got)
			if must(t, err); !same(got, before) {
				t.Fatal("Locate wrote")
			}
			report, err := code.Correct(got)
			if must(t, err); !same(got, shards) || !slices.Equal(report.Corrupt, wrong) || !slices.Equal(located.Corrupt, wrong) || report.Checked != (missing < m) {
				t.Fatalf("round %d: found %v, want %v", round, report, wrong)
			}
		}
	})
}

func TestLeopard16RefusesAndChangesNothing(t *testing.T) {
	code, shards := encoded(t, 400, 300, 130)
	if code.Layout() != rs.Leopard16 {
		t.Fatal(code.Layout())
	}
	damaged := without(shards)
	damaged[0][0]++
	for _, s := range damaged[:151] {
		s[129]++
	}
	before := without(damaged)
	_, err := code.Correct(damaged)
	if wantError(t, err, rs.ErrUncorrectable, "bytes 128 to 129"); !same(damaged, before) {
		t.Error("a failed Correct wrote")
	}
	capped, err := rs.New(400, 300, rs.WithMaxErrors(0))
	must(t, err)
	_, err = capped.Locate(damaged)
	wantError(t, err, rs.ErrUncorrectable, "bytes 0 to 63")

	odd, err := rs.Alloc(700, 7)
	must(t, err)
	_, correctErr := code.Correct(odd)
	for _, err := range []error{
		code.Encode(odd), code.Reconstruct(without(odd, 1)), correctErr, code.EncodeShard(odd[400], 400, odd[:400]),
		code.AddShard(odd[400:], 0, odd[0]), code.Update(odd[400:], 0, 0, odd[0], odd[1]),
	} {
		wantError(t, err, rs.ErrShardSize, "takes two")
	}
	if split, err := code.Split(make([]byte, 401*2)); err != nil || len(split[0]) != 4 {
		t.Errorf("Split: error %v", err)
	}

	for _, pair := range [][2]int{{3, 699}, {450, 600}} {
		shared := without(shards)
		shared[pair[1]] = shared[pair[0]]
		names := fmt.Sprintf("shard %d and shard %d", pair[0], pair[1])
		wantError(t, code.Encode(shared), rs.ErrOverlap, names)
		shared[pair[1]] = shared[pair[0]][:0]
		wantError(t, code.Reconstruct(shared), rs.ErrOverlap, names)
		shared[5][0]++
		_, err := code.Correct(shared)
		if wantError(t, err, rs.ErrOverlap, names); shared[5][0] == shards[5][0] || !bytes.Equal(shared[pair[0]], shards[pair[0]]) {
			t.Error("a refused call wrote")
		}
	}
	wantError(t, code.AddShard(shards[400:], 0, shards[401]), rs.ErrOverlap, "shard 401")
	wantError(t, code.Update(shards[400:], 0, 0, shards[0], shards[401]), rs.ErrOverlap, "shard 0")
}

func TestTheWidestCode(t *testing.T) {
	code, shards := encoded(t, 32768, 32768, 66)
	got := slices.Clone(shards)
	for _, i := range seeded().Perm(len(got))[:32000] {
		got[i] = nil
	}
	wrong := slices.IndexFunc(got, func(s []byte) bool { return s != nil })
	got[wrong] = bytes.Repeat([]byte{7}, 66)
	report, err := code.Correct(got)
	if must(t, err); !same(got, shards) || !slices.Equal(report.Corrupt, []int{wrong}) {
		t.Errorf("found %v, want %d", report.Corrupt, wrong)
	}
}

func TestLeopardOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	runtime.GC() // so that the collector's workers exist already
	const size = 10_002
	_, want := encoded(t, 300, 100, size, rs.WithMaxThreads(1))
	for threads := range 3 {
		code, err := rs.New(300, 100, rs.WithMaxThreads(threads))
		must(t, err)
		got := without(want)
		run := func(name string, call func() error) {
			before := goroutinesCreated()
			must(t, call())
			started := goroutinesCreated() - before
			if (started > 0) != (threads != 1) || !same(got, want) {
				t.Errorf("a cap of %d: %s started %d goroutines; right bytes: %v", threads, name, started, same(got, want))
			}
		}
		clear(got[300])
		clear(got[399])
		run("Encode", func() error { return code.Encode(got) })
		got = without(want, seeded().Perm(400)[:100]...)
		run("Reconstruct", func() error { return code.Reconstruct(got) })

		// Each thread finds a flip, and none of them may be passed over.
		got = without(want)
		for i := range 10 {
			got[40*i][1000*i+999]++
		}
		run("Correct", func() error { _, err := code.Correct(got); return err })
	}
}

// Memory is pooled across codes. What was prepared for one must not serve another with the same losses.
func TestLayoutsTakeTurnsWithOneLoss(t *testing.T) {
	for _, lost := range [][]int{{3}, seeded().Perm(256)[:120]} {
		for range 3 {
			for _, layout := range []rs.Layout{rs.Leopard8, rs.Leopard16, rs.Backblaze, rs.Cauchy} {
				code, err := rs.New(128, 128, rs.WithLayout(layout))
				must(t, err)
				// Encode would replace what was prepared, so the codeword comes from AddShard.
				shards, err := rs.Alloc(256, 64)
				must(t, err)
				for d := range 128 {
					spoil(seeded(), shards[d][d%64:])
					must(t, code.AddShard(shards[128:], d, shards[d]))
				}
				got := without(shards, lost...)
				must(t, code.Reconstruct(got))
				if !same(got, shards) {
					t.Errorf("%v: %d shards were wrongly rebuilt", layout, len(lost))
				}
			}
		}
	}
}

// With three parity shards, two errors in a column are always detected. Now and then the
// first two syndromes take them for one, and only the third shows otherwise.
func TestLeopard16ChecksAGuessAgainstAllParity(t *testing.T) {
	code, shards := encoded(t, 2000, 3, 2)
	random := seeded()
	for range 300 {
		damaged := slices.Clone(shards)
		for _, i := range random.Perm(len(shards))[:2] {
			damaged[i] = bytes.Clone(shards[i])
			spoil(random, damaged[i])
		}
		_, err := code.Locate(damaged)
		wantError(t, err, rs.ErrUncorrectable, "up to 1 wrong")
	}
}

func TestLeopardMemoryIsBoundedByBlocks(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under an emulator")
	}
	code, err := rs.New(200, 100, rs.WithMaxThreads(1))
	must(t, err)
	shards, err := rs.Alloc(300, 128<<10)
	must(t, err)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	must(t, code.Encode(shards))
	for i := range 100 {
		shards[2*i] = shards[2*i][:0]
	}
	must(t, code.Reconstruct(shards))
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("it took %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestLeopardLocateKeepsNoRepairs(t *testing.T) {
	testenv.SkipUnderRace(t)
	code, shards := encoded(t, 4, 2, 256<<10, rs.WithLayout(rs.Leopard16), rs.WithMaxThreads(1))
	for at := range shards[0] {
		shards[at/64%2][at]++
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	report, err := code.Locate(shards)
	must(t, err)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 600<<10 || !slices.Equal(report.Corrupt, []int{0, 1}) {
		t.Errorf("it took %d bytes, and found %v", after.TotalAlloc-before.TotalAlloc, report.Corrupt)
	}
}
