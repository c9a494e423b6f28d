package shardset

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// onRealSets runs a test on 10+4 with the command's own block sizes, and six and a half stripes.
func onRealSets(t *testing.T, test func(*fixture)) {
	t.Parallel()
	for _, format := range realFormats {
		t.Run(fmt.Sprint(format.version), func(t *testing.T) { test(format.fixture(t, 10, 4, 65*format.block)) })
	}
}

var firstFive = damaged(0, 1, 2, 3, 4)

func TestShortShards(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		for i := range 5 {
			f.edit(i, func(b []byte) []byte { return b[:len(b)-1] })
		}
		f.mends(firstFive)

		// The fifth lacks nothing but its last checksum, and the others no more than it can spare.
		for i := range 5 {
			f.edit(i, func(b []byte) []byte { return b[:f.at(7)-f.set.TrailerSize()-(4-i)*1500] })
		}
		f.mends(firstFive)
	})
}

func TestInsertedAndRemovedBytes(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		for name, offset := range map[string]func(int) int{
			"in different stripes": func(i int) int { return f.at(i) + 1000 },
			"in one stripe":        func(i int) int { return f.at(2) + 500*(i+1) },
		} {
			f.Log(name)
			for i := range 5 {
				f.edit(i, func(b []byte) []byte { return slices.Insert(b, offset(i), 0x55) })
			}
			f.mends(firstFive)
			for i := range 5 {
				f.edit(i, func(b []byte) []byte { return slices.Delete(b, offset(i), offset(i)+1) })
			}
			f.mends(firstFive)
		}
	})
}

func TestAnInsertionCostsNoParity(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		f.remove(10, 11, 12, 13)
		f.edit(3, func(b []byte) []byte { return slices.Insert(b, f.at(4)+77, content(100_000)...) })
		f.mends(map[int]State{3: Damaged, 10: Missing, 11: Missing, 12: Missing, 13: Missing})
	})
}

// The size and the headers are right, so only a stripe that falls short has the files searched.
func TestShiftsThatCancel(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		for i := range 5 {
			f.edit(i, func(b []byte) []byte {
				b = slices.Delete(b, f.at(5)+300*i, f.at(5)+300*i+3)
				return slices.Insert(b, f.at(1)+300*i, 1, 2, 3)
			})
		}
		f.mends(firstFive)
	})
}

func TestPaddedAndHeadless(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		all := map[int]State{}
		for i := range 14 {
			f.edit(i, func(b []byte) []byte { return append(b, make([]byte, 2048-len(b)%2048)...) })
			f.blank(i, 0, shardfile.HeaderSize)
			all[i] = Damaged
		}
		f.mends(all)

		for i := range 14 {
			f.edit(i, func(b []byte) []byte { return b[shardfile.HeaderSize : len(b)-40] })
		}
		f.mends(all)

		for i := range 13 {
			f.edit(i, func(b []byte) []byte { return b[f.at(0):f.at(7)] })
		}
		delete(all, 13)
		f.mends(all)
	})
}

func TestShardsWithinOtherFiles(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		archive := content(777)
		for i := range 14 {
			archive = slices.Concat(archive, f.pristine[fileName(i)], content(i*100+1))
			f.remove(i)
		}
		f.write("archive", archive)
		f.pristine["archive"] = archive
		f.recovers(damaged(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13))
		f.holds(f.pristine)
	})
}

func TestTwoDamagedCopies(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		other := *f
		other.dir = f.TempDir()
		f.paths = []string{f.dir, other.dir}
		for _, offset := range []int{f.at(4), f.at(1) + 2000} {
			for name, b := range f.pristine {
				other.write(name, b)
			}
			for i := range 5 {
				f.ruin(i, f.at(1), 512)
				other.ruin(i, offset, 512)
			}
			f.mends(firstFive)
			other.holds(f.pristine)
		}
	})
}

// eachBadSector calls hurt for about a tenth of the 2 KiB sectors, and at most four at one offset.
func (f *fixture) eachBadSector(hurt func(index, offset int)) map[int]State {
	random, states := rand.New(rand.NewPCG(1, 2)), map[int]State{}
	for offset := 0; offset+2048 <= int(f.set.FileSize()); offset += 2048 {
		for _, i := range random.Perm(14)[:[]int{0, 0, 1, 4, 4}[random.IntN(5)]] {
			hurt(i, offset)
			states[i] = Damaged
		}
	}
	return states
}

func TestBlankSectors(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		f.mends(f.eachBadSector(func(index, offset int) { f.blank(index, offset, 2048) }))
		f.mends(f.eachBadSector(func(index, offset int) {
			f.edit(index, func(b []byte) []byte { copy(b[offset:], bytes.Repeat([]byte{0xff}, 2048)); return b })
		}))
	})
}

func TestUnreadableSectors(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		f.mends(f.eachBadSector(func(index, offset int) {
			f.ruin(index, offset, 2048) // so that only a repair can make the file right
			f.badSectors[f.path(index)] = append(f.badSectors[f.path(index)], shardfile.Span{From: int64(offset), To: int64(offset + 2048)})
		}))
	})
}

func TestAnUnreadableSectorOfZerosIsDamage(t *testing.T) {
	f := realFormats[1].fixtureOf(t, 2, 1, make([]byte, 20_000))
	f.badSectors[f.path(1)] = []shardfile.Span{{From: 1024, To: 1536}}
	if detail, want := f.repair().Shards[1].Detail, "1 of 3 blocks bad, "+syscall.EIO.Error(); detail != want {
		t.Errorf("got %q, want %q", detail, want)
	}
}

// Nothing marks these sectors, so the checksums must tell which four of the suspects to leave out.
func TestRuinedSectors(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		for i := range 8 {
			f.ruin(i, f.at(2)+100+i/4*2000, 512)
		}
		f.mends(damaged(0, 1, 2, 3, 4, 5, 6, 7))
	})
}

func TestBlankSectorsAmongRealZeros(t *testing.T) {
	t.Parallel()
	for _, format := range realFormats {
		original := content(20 * format.block)
		for block := range 6 {
			clear(original[block*format.block:][:2048])
		}
		f := format.fixtureOf(t, 10, 4, original)
		for i := range 6 {
			f.flip(i, f.at(0)+3000+i)
		}
		for i := 7; i < 11; i++ {
			f.blank(i, 1024, 1024)
		}
		f.mends(damaged(0, 1, 2, 3, 4, 5, 7, 8, 9, 10))
	}
}

// checkSalvage wants every byte right that is not in a lost range.
func checkSalvage(tb testing.TB, original, salvaged []byte, lost []Range) {
	tb.Helper()
	if len(salvaged) != len(original) {
		tb.Fatalf("salvaged %d of %d bytes", len(salvaged), len(original))
	}
	patched := slices.Clone(salvaged)
	for _, r := range lost {
		copy(patched[r.Offset:][:r.Length], original[r.Offset:])
	}
	if !bytes.Equal(patched, original) {
		tb.Fatalf("bytes outside %v are wrong", lost)
	}
}

func TestSalvage(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		for _, i := range []int{1, 2, 7, 11, 12} {
			f.ruin(i, f.at(3)+700, 512)
		}
		f.isLost()
		salvaged, findings, err := f.decode(true)
		checkSalvage(f.TB, f.content, salvaged, findings.Lost)
		block := int64(f.set.Block)
		if want := []Range{{31 * block, 2 * block}, {37 * block, block}}; !errors.Is(err, ErrLost) || !slices.Equal(findings.Lost, want) {
			f.Errorf("got %v and %v, want %v", err, findings.Lost, want)
		}
		// Even in those ranges, only the ruined bytes are wrong.
		checkSalvage(f.TB, f.content, salvaged, []Range{{31*block + 700, 512}, {32*block + 700, 512}, {37*block + 700, 512}})
	})
}

func TestSalvageOfASetThatEndsEarly(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 2*64*300)
		for i := range 3 {
			f.edit(i, func(b []byte) []byte { return b[:f.at(10)] })
		}
		salvaged, findings, err := f.decode(true)
		checkSalvage(t, f.content, salvaged, findings.Lost)
		if want := []Range{{1280, 290 * 128}}; !errors.Is(err, ErrLost) || !slices.Equal(findings.Lost, want) {
			t.Errorf("got %v and %v, want %v", err, findings.Lost, want)
		}
	})
}

func TestAHeaderThatClaimsAnExabyte(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 1, 0, 100)
		f.set.Length = 1 << 60
		header := shardfile.Header{Set: f.set}
		head, _, err := header.Ends(shardfile.Label{})
		must(t, err)
		f.edit(0, func(b []byte) []byte { copy(b, head); return b })
		f.isLost()
	})
}

// One spare shard shows which columns are wrong, and only the checksums can tell in which shards.
func TestSeveralFlipsInEachOfSeveralBlocksWithOneShardSpare(t *testing.T) {
	onRealSets(t, func(f *fixture) {
		f.remove(0, 1, 2)
		for i := 3; i < 6; i++ {
			f.flip(i, f.at(1)+40*i, f.at(1)+1000+100*i, f.at(1)+3000+40*i)
		}
		f.mends(map[int]State{0: Missing, 1: Missing, 2: Missing, 3: Damaged, 4: Damaged, 5: Damaged})
	})
}

func TestAFileThatOnlyItsNameIdentifies(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 128)
		f.blank(0, 0, f.at(0)+20)
		f.blank(0, f.at(0)+64, 1000)
		f.edit(1, func(b []byte) []byte { return b[:f.at(0)+30] })
		f.mends(map[int]State{0: Missing, 1: Damaged})
	})
}
