package rs_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/evariste/evariste/rs"
)

// spoil makes every byte of b wrong.
func spoil(random *rand.Rand, b []byte) {
	for i := range b {
		b[i] ^= byte(1 + random.IntN(255))
	}
}

// differing lists the shards that are present in got and differ from want.
func differing(got, want [][]byte) (list []int) {
	for i := range got {
		if len(got[i]) > 0 && !bytes.Equal(got[i], want[i]) {
			list = append(list, i)
		}
	}
	return list
}

// A tester is a testing.T or a rapid.T.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// correct runs Locate and Correct on a copy of damaged, and checks what they
// promise for any input. It returns nil if the shards are uncorrectable.
func correct(t tester, code *rs.Code, damaged [][]byte) [][]byte {
	t.Helper()
	got := without(damaged)
	located, locateErr := code.Locate(got)
	if !same(got, damaged) {
		t.Fatalf("Locate wrote to the shards")
	}
	report, err := code.Correct(got)
	if (err == nil) != (locateErr == nil) || !slices.Equal(located.Corrupt, report.Corrupt) || located.Checked != report.Checked {
		t.Fatalf("Locate gave %v, %v and Correct gave %v, %v", located, locateErr, report, err)
	}
	if err != nil {
		if !errors.Is(err, rs.ErrUncorrectable) || !same(got, damaged) {
			t.Fatalf("got %v; shards unchanged: %v", err, same(got, damaged))
		}
		return nil
	}
	if ok, err := code.Verify(got); !ok {
		t.Fatalf("the result is not a codeword (error %v)", err)
	}
	if changed := differing(damaged, got); !slices.Equal(report.Corrupt, changed) {
		t.Fatalf("reported %v, but changed %v", report.Corrupt, changed)
	}
	return got
}

func restores(t tester, code *rs.Code, damaged, want [][]byte) {
	t.Helper()
	if got := correct(t, code, damaged); !same(got, want) {
		t.Fatalf("%d+%d, shards %v wrong: not restored; refused: %v",
			code.DataShards(), code.ParityShards(), differing(damaged, want), got == nil)
	}
}

func refuses(t tester, code *rs.Code, damaged [][]byte) {
	t.Helper()
	if correct(t, code, damaged) != nil {
		t.Fatalf("the damage was taken for correctable")
	}
}

// Each shard is sound, wrong or missing, in every combination.
func TestEveryPatternOfSmallCodes(t *testing.T) {
	most := 8
	if testing.Short() {
		most = 6
	}
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		random := seeded()
		for n := 1; n <= most; n++ {
			for m := range n {
				code, shards := encoded(t, n-m, m, 7, layout)
				joint, _ := encoded(t, n-m, m, 7, layout, rs.WithJointDecoding())
				for lostMask := range 1 << n {
					lost := members(lostMask)
					for wrongMask := 0; wrongMask < 1<<n && len(lost) <= m; wrongMask++ {
						if wrongMask&lostMask != 0 {
							continue
						}
						// Shard number i of the wrong ones is sound before column i, so
						// their errors are independent, and the last column has them all.
						damaged, wrong := without(shards, lost...), members(wrongMask)
						for i, shard := range wrong {
							spoil(random, damaged[shard][min(i, 6):])
						}
						spare := m - len(lost)
						if 2*len(wrong) <= spare {
							restores(t, code, damaged, shards)
							restores(t, joint, damaged, shards)
						} else if got := correct(t, code, damaged); got == nil && len(wrong) < spare {
							restores(t, joint, damaged, shards)
						} else if got != nil && len(wrong) <= spare-spare/2 {
							t.Fatalf("%d+%d, lost %v, wrong %v: not detected", n-m, m, lost, wrong)
						}
					}
				}
			}
		}
	})
}

func TestEveryValueOfTwoErrors(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		code, shards := encoded(t, 2, 4, 1<<16, layout)
		damaged := without(shards)
		for column := range 1 << 16 {
			first := column % 6
			damaged[first][column] ^= byte(column)
			damaged[(first+1+column/6%5)%6][column] ^= byte(column >> 8)
		}
		restores(t, code, damaged, shards)
	})
}

func TestWidestCodesAtTheBound(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		random := seeded()
		for _, m := range []int{2, 31, 128, 255} {
			for _, missing := range []int{0, m / 3} {
				code, shards := encoded(t, 256-m, m, 20, layout)
				order := random.Perm(256)
				damaged, present := without(shards, order[:missing]...), order[missing:]
				for column := range 20 {
					for _, i := range random.Perm(len(present))[:(m-missing)/2] {
						spoil(random, damaged[present[i]][column:column+1])
					}
				}
				restores(t, code, damaged, shards)
			}
		}
		for i := range 256 { // the points zero and infinity included
			code, shards := encoded(t, 254, 2, 1, layout)
			damaged := without(shards)
			spoil(random, damaged[i])
			restores(t, code, damaged, shards)
		}
	})
}

func TestLongShards(t *testing.T) {
	const size = 1<<20 + 5
	code, shards := encoded(t, 6, 5, size)
	random := seeded()
	for name, damage := range map[string]func(s [][]byte){
		"whole shards":  func(s [][]byte) { spoil(random, s[0]); spoil(random, s[9]) },
		"the last byte": func(s [][]byte) { s[3][size-1]++ },
		"bursts that hand over": func(s [][]byte) {
			for i := range 9 {
				spoil(random, s[i][i*100_000:][:200_000])
			}
		},
		"flips beside a whole shard": func(s [][]byte) {
			s[1] = nil
			spoil(random, s[2])
			for at := 0; at < size; at += 1 + random.IntN(9000) {
				s[3+at%8][at]++
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			damaged := without(shards)
			damage(damaged)
			restores(t, code, damaged, shards)
		})
	}

	// Everything before the one hopeless column is repairable, and must stay as it is.
	damaged := without(shards)
	spoil(random, damaged[0])
	spoil(random, damaged[1][:size/2])
	damaged[4][size-1]++
	damaged[5][size-1]++
	refuses(t, code, damaged)
}

// Shards that were wrong earlier are left out of later checks. If more were left out than errors are
// allowed, the rest could not show that the damage has moved on to one of them.
func TestDamageThatMovesFromShardToShard(t *testing.T) {
	for _, layout := range []rs.Layout{rs.Backblaze, rs.Leopard8, rs.Leopard16} {
		for _, burst := range []int{1, 2, 16, 64, 200} {
			code, shards := encoded(t, 4, 2, 1280, rs.WithLayout(layout))
			damaged, random := without(shards), seeded()
			for column := range 640 {
				at := column
				if layout == rs.Leopard16 { // the low byte of the symbol
					at = column/32*64 + column%32
				}
				spoil(random, damaged[column/burst%6][at:at+1])
			}
			restores(t, code, damaged, shards)
		}
		// Two shards are wrong in neighbouring columns, and a third further on.
		code, shards := encoded(t, 4, 2, 1280, rs.WithLayout(layout))
		damaged := without(shards)
		damaged[0][0]++
		damaged[1][1]++
		damaged[2][700]++
		restores(t, code, damaged, shards)
	}
}

func TestTheBoundHoldsPerColumn(t *testing.T) {
	code, shards := encoded(t, 4, 2, 1000)
	damaged := without(shards)
	damaged[0][5] ^= 1
	damaged[3][6] ^= 0x80
	damaged[5][999] ^= 4
	restores(t, code, damaged, shards)
}

func TestJointDecoding(t *testing.T) {
	random := seeded()
	plain, shards := encoded(t, 8, 3, 40_000)
	joint, _ := encoded(t, 8, 3, 1, rs.WithJointDecoding())
	capped, _ := encoded(t, 8, 3, 1, rs.WithJointDecoding(), rs.WithMaxErrors(1))

	damaged := without(shards)
	spoil(random, damaged[2][20_000:])
	spoil(random, damaged[9][30_000:])
	refuses(t, plain, damaged)
	refuses(t, capped, damaged)
	restores(t, joint, damaged, shards)
	justEnough, _ := encoded(t, 8, 3, 1, rs.WithJointDecoding(), rs.WithMaxErrors(2))
	restores(t, justEnough, damaged, shards)

	spoil(random, damaged[4][39_999:]) // as many wrong shards as parity
	refuses(t, joint, damaged)

	damaged = without(shards) // the same error in two shards is dependent
	for i := range 100 {
		damaged[0][i] ^= byte(i)
		damaged[1][i] ^= byte(i)
	}
	refuses(t, joint, damaged)

	// One independent shard is found, but does not explain the dependent pair.
	four, shards := encoded(t, 10, 4, 100, rs.WithJointDecoding())
	damaged = without(shards)
	spoil(random, damaged[0])
	for i := range 100 {
		damaged[1][i] ^= byte(i)
		damaged[2][i] ^= byte(i)
	}
	refuses(t, four, damaged)

	// Alone, the first column passes for errors in shards 9 and 12, which are sound.
	damaged = without(shards)
	for i, e := range []byte{181, 209, 61} {
		damaged[i][0] ^= e
		spoil(random, damaged[i][1:])
	}
	if got := correct(t, four, column(damaged, 0)); !slices.Equal(differing(column(damaged, 0), got), []int{9, 12}) {
		t.Error("the first column is not a decoy")
	}
	restores(t, four, damaged, shards)

	wide, shards := encoded(t, 100, 60, 90, rs.WithJointDecoding())
	order := random.Perm(160)
	damaged = without(shards, order[:10]...)
	for _, i := range order[10:59] {
		spoil(random, damaged[i])
	}
	restores(t, wide, damaged, shards)
}

func TestMaxErrors(t *testing.T) {
	random := seeded()
	for limit := range 4 {
		code, shards := encoded(t, 5, 6, 300, rs.WithMaxErrors(limit))
		damaged := without(shards)
		for wrong := 0; wrong <= 6-limit; wrong++ {
			if wrong <= limit {
				restores(t, code, damaged, shards)
			} else {
				refuses(t, code, damaged)
			}
			spoil(random, damaged[wrong][299:])
		}
	}
}

func TestNothingSpareMeansUnchecked(t *testing.T) {
	for _, c := range []struct {
		m       int
		lost    []int
		checked bool
	}{{2, []int{0, 5}, false}, {0, nil, false}, {2, []int{0}, true}, {2, nil, true}} {
		code, shards := encoded(t, 4, c.m, 10)
		got := without(shards, c.lost...)
		if !c.checked {
			got[1][0]++
		}
		if report, err := code.Correct(got); err != nil || report.Checked != c.checked || report.Corrupt != nil {
			t.Errorf("%+v: got %+v, %v", c, report, err)
		}
	}
}

func TestCorrectErrors(t *testing.T) {
	try := func(code *rs.Code, shards [][]byte, want error, text string) {
		t.Helper()
		before := without(shards)
		_, err := code.Correct(shards)
		if wantError(t, err, want, text); !same(shards, before) {
			t.Errorf("%s: a refused call changed the shards", text)
		}
	}
	one, shards := encoded(t, 4, 1, 10)
	shards[2][7]++
	try(one, shards, rs.ErrUncorrectable, "corrupt beyond repair: at byte 7")

	two, shards := encoded(t, 4, 3, 10)
	shards[0][6]++ // can be repaired, and the next column cannot
	shards[1][7]++
	shards[2][7]++
	try(two, shards, rs.ErrUncorrectable, "at byte 7,")

	code, shards := encoded(t, 2, 3, 10)
	try(code, shards[:4], rs.ErrShardCount, "got 4")
	try(code, make([][]byte, 5), rs.ErrTooFewShards, "have 0")
	try(code, without(shards, 0, 1, 2, 3), rs.ErrTooFewShards, "have 1")
	try(code, append(without(shards)[:4], shards[4][:9]), rs.ErrShardSize, "shard 4 has 9")

	aliased := without(shards)
	aliased[0] = aliased[1] // so repairing shard 0 would spoil shard 1
	try(code, aliased, rs.ErrOverlap, "shard 0 and shard 1")
	aliased = without(shards)
	aliased[2][0]++
	aliased[0] = aliased[4][:0]
	try(code, aliased, rs.ErrOverlap, "shard 0 and shard 4")

	// The capacity of a missing shard is not written either.
	room, hopeless := make([]byte, 10), without(shards, 1)
	hopeless[0] = room[:0]
	hopeless[2][9]++
	if try(code, hopeless, rs.ErrUncorrectable, "2 are missing"); slices.Max(room) != 0 {
		t.Error("a refused call wrote to spare capacity")
	}
}

func TestCorrectFromManyGoroutines(t *testing.T) {
	var all sync.WaitGroup
	for _, layout := range layouts {
		code, shards := encoded(t, 10, 6, 300, rs.WithLayout(layout))
		for g := range uint64(2) {
			all.Go(func() {
				random := rand.New(rand.NewPCG(g, 0))
				for range 50 {
					order := random.Perm(16)
					damaged := without(shards, order[:g]...)
					spoil(random, damaged[order[2]])
					spoil(random, damaged[order[3]][100:])
					if _, err := code.Correct(damaged); err != nil || !same(damaged, shards) {
						t.Errorf("%v: not restored (error %v)", layout, err)
					}
				}
			})
		}
	}
	all.Wait()
}
