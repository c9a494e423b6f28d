package shardset

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

func TestLengthsAroundStripesAndBatches(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		const batch = maxBatchStripes * 192
		for _, length := range []int{3, 191, 192, 193, 385, batch - 1, batch, batch + 1, (maxBatches+2)*batch + 5} {
			f := format.fixture(t, 3, 2, length)
			f.recovers(nil)
			f.remove(0, 2)
			f.mends(map[int]State{0: Missing, 2: Missing})
			f.remove(0, 2, 4)
			f.isLost()
		}
		format.fixture(t, 1, 0, 100).recovers(nil)
	})
}

// A block that is all padding is known without its shard.
func TestTinyFilesNeedFewerShards(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		for length := range 2 {
			f := format.fixture(t, 3, 1, length)
			f.remove(0, 1, 2)
			f.mends(map[int]State{0: Missing, 1: Missing, 2: Missing})
		}
	})
}

func TestEveryByteOfAFileIsChecked(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 140)
		for at := range int(f.set.FileSize()) {
			index := at % 3
			f.flip(index, at)
			c := f.open()
			findings, err := c.Verify(t.Context(), quiet)
			c.Close()
			if states := notIntact(findings.Shards); err != nil || len(states) != 1 || states[index] != Damaged {
				t.Fatalf("byte %d of shard %d: got %v, %v", at, index, findings.Shards, err)
			}
			f.flip(index, at)
		}
	})
}

func TestEachStripeHasItsOwnBudget(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 2, 2*64*200)
		for i := range 4 {
			f.ruin(i, f.at(i/2*150), f.set.FrameSize())
		}
		f.mends(damaged(0, 1, 2, 3))

		for i := range 3 {
			f.ruin(i, f.at(0), f.set.FrameSize())
		}
		f.flip(3, f.at(199))
		if shards := f.isLost(); shards[3].Detail != "1 of 200 blocks bad" {
			t.Errorf("damage after the loss went unnamed: %v", shards)
		}
	})
}

func TestMisplacedBlocksCountWhereTheyBelong(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 0, 2*64*3)
		first, second := slices.Clone(f.pristine[fileName(0)]), slices.Clone(f.pristine[fileName(1)])
		copy(first[f.at(0):f.at(1)], f.pristine[fileName(1)][f.at(1):])
		copy(second[f.at(1):f.at(2)], f.pristine[fileName(0)][f.at(0):])
		f.write(fileName(0), first)
		f.write(fileName(1), second)
		f.mends(damaged(0, 1))
	})
}

// With the same frame cut from every shard, each stripe still makes a codeword, in the wrong place.
func TestAStripeIsNotTakenForAnother(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 2, 2*64*4)
		for i := range 4 {
			f.edit(i, func(b []byte) []byte { copy(b[f.at(1):f.at(2)], b[f.at(2):]); return b })
		}
		_, findings, err := f.decode(true)
		if want := []Range{{128, 128}}; !errors.Is(err, ErrLost) || !slices.Equal(findings.Lost, want) {
			t.Errorf("got %v and %v, want %v", err, findings.Lost, want)
		}
	})
}

// forge changes a block of the first stripe, and gives it a checksum to match.
func (f *fixture) forge(index int) {
	f.edit(index, func(b []byte) []byte {
		block, trailer := b[f.at(0):][:64], b[f.at(0)+64:f.at(1)]
		copy(block, bytes.Repeat([]byte{7}, 64))
		var check uint32
		if f.set.HasChecks() {
			check = shardfile.StoredCheck(trailer)
		}
		f.set.Framers()[index].Seal(0, block, trailer, check)
		return b
	})
}

// Too many blocks fail their checksums to leave them all out, but no column has
// more than one wrong byte. Every header is hit too, at both ends.
func TestFlipsInEveryFile(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 4, 2, 4*64*3)
		end := int(f.set.FileSize()) - shardfile.HeaderSize
		for i := range 6 {
			for at := range 20 {
				f.flip(i, 6*at+i, end+at+20*i)
			}
			f.flip(i, f.at(0)+i, f.at(1)+10+i, f.at(1)+40+i, f.at(2)+64)
		}
		f.mends(damaged(0, 1, 2, 3, 4, 5))
	})
}

func TestFlippedChecksumWithNothingSpare(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 128)
		f.remove(0)
		f.flip(1, f.at(0)+64)
		f.mends(map[int]State{0: Missing, 1: Damaged})

		f.remove(0)
		f.flip(1, f.at(0))
		f.isLost()
	})
}

// Memory that fails during encoding leaves wrong bytes under a right checksum.
func TestWrongBlocksWithRightChecksums(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		for _, c := range []struct{ parity, index int }{{2, 0}, {2, 4}, {1, 3}} {
			f := format.fixture(t, 3, c.parity, 400)
			f.forge(c.index)
			f.mends(damaged(c.index))
		}
	})
}

func TestTheStripesCheckFindsAForgedBlock(t *testing.T) {
	f := format{2, 64}.fixture(t, 3, 1, 400)
	f.forge(1)
	f.mends(damaged(1))
}

func TestRuinedBlocksBesideFlips(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 10, 4, 640)
		f.ruin(2, f.at(0), f.set.FrameSize())
		f.ruin(5, f.at(0), f.set.FrameSize())
		for _, i := range []int{0, 1, 3, 4, 6} {
			f.flip(i, f.at(0)+i)
		}
		f.mends(damaged(0, 1, 2, 3, 4, 5, 6))
	})
}

func TestAForgedBlockBesideFlips(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		for _, flipped := range []int{1, 3, 5} {
			f, all := format.fixture(t, 10, 4, 640), damaged(0)
			f.forge(0)
			for i := 1; i <= flipped; i++ {
				f.flip(i, f.at(0)+i)
				all[i] = Damaged
			}
			f.mends(all)
		}
	})
}

func TestDigestHasTheLastWord(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 3, 2-format.version, 400)
		f.forge(1)
		if states := notIntact(f.isLost()); len(states) > 0 {
			t.Errorf("a guess was reported as fact: %v", states)
		}
		decoded, findings, _ := f.decode(true)
		checkSalvage(t, f.content, decoded, findings.Lost)
	})
}

func TestAForgedBlockWithNothingSpareIsNamed(t *testing.T) {
	f := format{2, 64}.fixture(t, 3, 0, 400)
	f.forge(1)
	if _, findings, _ := f.decode(true); !slices.Equal(findings.Lost, []Range{{0, 192}}) {
		t.Errorf("lost %v, want the first stripe", findings.Lost)
	}
}

func TestGivingUpIsNoVerdict(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("searches to the limit")
	}
	f := format{2, 64}.fixture(t, 100, 100, 6400)
	for i := range 150 {
		f.ruin(i, f.at(0), 64)
	}
	if _, _, err := f.decode(false); !errors.Is(err, ErrUndecided) {
		t.Errorf("got %v", err)
	}
}
