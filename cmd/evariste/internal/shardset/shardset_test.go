package shardset

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// The files in testdata/v1 must be read, and never changed, by every later release.
func TestGoldenVersion1(t *testing.T) {
	f, golden := newFixture(t, 3, 2, 500), snapshot(t, "testdata/v1")
	f.holds(golden)

	f.dir = t.TempDir()
	for _, i := range []int{1, 3, 4} {
		f.write(fileName(i), golden[fileName(i)])
	}
	f.recovers(map[int]State{0: Missing, 2: Missing})
	f.holds(golden)
}

func TestLengthsAroundStripes(t *testing.T) {
	for _, length := range []int{0, 1, 2, 3, 4, 191, 192, 193, 384, 385} {
		f := newFixture(t, 3, 2, length)
		f.recovers(nil)
		must(t, errors.Join(os.Remove(f.path(0)), os.Remove(f.path(2))))
		f.recovers(map[int]State{0: Missing, 2: Missing})
		f.holds(f.pristine)

		must(t, errors.Join(os.Remove(f.path(0)), os.Remove(f.path(2)), os.Remove(f.path(4))))
		f.isLost()
	}
	newFixture(t, 1, 0, 100).recovers(nil)
}

func TestEveryByteOfAFileIsChecked(t *testing.T) {
	f := newFixture(t, 2, 1, 140)
	for at := range int(f.set.FileSize()) {
		index := at % 3
		f.flip(index, at)
		d := f.open()
		shards, err := d.Verify(t.Context(), quiet)
		if d.Close(); err != nil || shards[index].State != Damaged || shards[(index+1)%3].State != Intact {
			t.Fatalf("byte %d of shard %d: got %v, %v", at, index, shards, err)
		}
		f.flip(index, at)
	}
}

// block returns the offset of a stripe's block in a fixture's shard file.
func block(stripe int) int { return shardfile.HeaderSize + stripe*(64+shardfile.ChecksumSize) }

func TestEachStripeHasItsOwnBudget(t *testing.T) {
	f := newFixture(t, 2, 2, 2*64*2)
	for i := range 4 {
		f.flip(i, block(i/2))
	}
	f.recovers(map[int]State{0: Damaged, 1: Damaged, 2: Damaged, 3: Damaged})
	f.holds(f.pristine)

	for i := range 3 {
		f.edit(i, func(b []byte) []byte { copy(b[block(0):block(1)], f.content[i+1:]); return b })
	}
	f.flip(3, block(1))
	if shards := f.isLost(); shards[3].State != Damaged {
		t.Errorf("damage after the loss went unnamed: %v", shards)
	}
}

func TestMisplacedBlocksDoNotPass(t *testing.T) {
	f := newFixture(t, 2, 2, 2*64*2)
	f.edit(0, func(b []byte) []byte { copy(b[block(0):], b[block(1):block(2)]); return b })
	f.edit(1, func(b []byte) []byte { copy(b[block(0):block(1)], f.pristine[fileName(2)][block(0):]); return b })
	f.recovers(map[int]State{0: Damaged, 1: Damaged})
}

// forge changes a block and gives it a checksum to match.
func (f *fixture) forge(index int) {
	file, err := os.OpenFile(f.path(index), os.O_WRONLY, 0)
	must(f.T, err)
	must(f.T, errors.Join(shardfile.Header{Set: f.set, Index: index}.WriteBlock(file, 0, make([]byte, 64)), file.Close()))
}

// Too many blocks fail their checksums to leave them all out, but no column has
// more than one wrong byte. Every header is hit too, at both ends.
func TestFlipsInEveryFile(t *testing.T) {
	f, all := newFixture(t, 4, 2, 4*64*3), map[int]State{}
	end := int(f.set.FileSize()) - shardfile.HeaderSize
	for i := range 6 {
		for at := range 20 {
			f.flip(i, 6*at+i, end+at+20*i)
		}
		f.flip(i, block(0)+i, block(1)+10+i, block(1)+40+i, block(2)+64)
		all[i] = Damaged
	}
	f.recovers(all)
	f.holds(f.pristine)
}

func TestFlippedChecksumWithNothingSpare(t *testing.T) {
	f := newFixture(t, 2, 1, 128)
	must(t, os.Remove(f.path(0)))
	f.flip(1, block(0)+64)
	f.recovers(map[int]State{0: Missing, 1: Damaged})

	must(t, os.Remove(f.path(0)))
	f.flip(1, block(0))
	f.isLost()
}

// Memory that fails during encoding leaves wrong bytes under a right checksum.
func TestWrongBlocksWithRightChecksums(t *testing.T) {
	for _, c := range []struct{ parity, index int }{{2, 0}, {2, 4}, {1, 3}} {
		f := newFixture(t, 3, c.parity, 400)
		f.forge(c.index)
		f.recovers(map[int]State{c.index: Damaged})
		f.holds(f.pristine)
	}
}

func TestRuinedBlocksBesideFlips(t *testing.T) {
	f, all := newFixture(t, 10, 4, 640), map[int]State{}
	for i := range 7 {
		if all[i] = Damaged; i == 2 || i == 5 {
			f.edit(i, func(b []byte) []byte { clear(b[block(0):block(1)]); return b })
		} else {
			f.flip(i, block(0)+i)
		}
	}
	f.recovers(all)
	f.holds(f.pristine)
}

func TestAForgedBlockBesideFlips(t *testing.T) {
	for _, flipped := range []int{1, 3, 5} {
		f, all := newFixture(t, 10, 4, 640), map[int]State{0: Damaged}
		f.forge(0)
		for i := 1; i <= flipped; i++ {
			f.flip(i, block(0)+i)
			all[i] = Damaged
		}
		f.recovers(all)
	}
}

func TestDigestHasTheLastWord(t *testing.T) {
	for parity := range 2 {
		f := newFixture(t, 3, parity, 400)
		f.forge(1)
		if shards := f.isLost(); slices.ContainsFunc(shards, func(s Shard) bool { return s.State != Intact }) {
			t.Errorf("a guess was reported as fact: %v", shards)
		}
	}
}

func TestRenamedFiles(t *testing.T) {
	f := newFixture(t, 3, 2, 400)
	must(t, errors.Join(os.Rename(f.path(1), f.path(0)), os.Rename(f.path(4), filepath.Join(f.dir, "other"))))
	f.recovers(map[int]State{0: Missing})
	want := maps.Clone(f.pristine)
	want["000-2.shard"], want[fileName(0)], want["other"] = want[fileName(0)], want[fileName(1)], want[fileName(4)]
	delete(want, fileName(1))
	delete(want, fileName(4))
	f.holds(want)
}

func TestUnfitFilesAreNamedAndKept(t *testing.T) {
	f, other := newFixture(t, 3, 3, 400), newFixture(t, 3, 3, 401)
	strays := map[string][]byte{
		fileName(1): other.pristine[fileName(1)],
		fileName(2): []byte("a note that has a shard's name"),
		"copy":      f.pristine[fileName(4)],
	}
	for name, b := range strays {
		f.write(name, b)
	}
	f.edit(0, func(b []byte) []byte { return b[:len(b)-1] })
	f.edit(5, func(b []byte) []byte { return append(b, 0) })

	want := []string{"000.shard: truncated", "001.shard: foreign", "002.shard: not a shard", "copy: duplicate of shard 4"}
	if got := f.open().LeftOut(); !slices.EqualFunc(got, want, func(l LeftOut, w string) bool {
		return strings.HasPrefix(l.File+": "+l.Reason, w)
	}) {
		t.Errorf("left out %v, want %q", got, want)
	}
	f.recovers(map[int]State{0: Missing, 1: Missing, 2: Missing, 5: Damaged})
	after := maps.Clone(f.pristine)
	after["001-2.shard"], after["002-2.shard"] = after[fileName(1)], after[fileName(2)]
	maps.Copy(after, strays)
	f.holds(after)
}

func TestRuinedFilesAreReplaced(t *testing.T) {
	f := newFixture(t, 2, 3, 300)
	f.write(fileName(0), nil)
	f.edit(1, func(b []byte) []byte { return content(len(b)) })
	f.edit(2, func(b []byte) []byte { clear(b[:200]); return b }) // the header at the end survives
	f.recovers(map[int]State{0: Missing, 1: Missing, 2: Damaged})
	f.holds(f.pristine)
}

func TestTheBetterDuplicateIsUsed(t *testing.T) {
	f := newFixture(t, 2, 0, 300)
	f.write("backup", f.pristine[fileName(0)])
	f.flip(0, block(1))
	f.recovers(nil)
}

// One shard of a 1+1 code is a whole file, but not the one that was wanted.
func TestNoGuessBetweenSets(t *testing.T) {
	f, other := newFixture(t, 3, 2, 400), newFixture(t, 1, 1, 5)
	f.write("stray", other.pristine[fileName(1)])
	if _, err := Open(f.dir, ""); !errors.Is(err, ErrAmbiguous) || !strings.Contains(err.Error(), other.set.ID.String()) {
		t.Errorf("got %v", err)
	}
	for _, set := range []shardfile.Set{f.set, other.set} {
		d, err := Open(f.dir, strings.ToUpper(set.ID.String()[:6]))
		must(t, err)
		if d.Close(); d.Set != set {
			t.Errorf("asked for %v, got %v", set.ID, d.ID)
		}
	}
}

func TestCancellingLeavesNothing(t *testing.T) {
	code, err := rs.New(1, 1)
	must(t, err)
	f := newFixture(t, 2, 1, 400)
	source, target := filepath.Join(t.TempDir(), "in"), t.TempDir()
	must(t, os.WriteFile(source, bytes.Repeat([]byte("x"), 200_000), 0o600))
	in, err := os.Open(source)
	must(t, err)
	defer in.Close()

	ctx, cancel := context.WithCancel(t.Context())
	_, encodeErr := Encode(ctx, in, target, code, false, func(int) { cancel() })
	ctx, cancel = context.WithCancel(t.Context())
	_, decodeErr := f.open().Decode(ctx, filepath.Join(target, "out"), false, func(int) { cancel() })
	if left := snapshot(t, target); !errors.Is(encodeErr, context.Canceled) || !errors.Is(decodeErr, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v and %v, and %d files", encodeErr, decodeErr, len(left))
	}
}

func TestRepairKeepsAFileThatOnlyStartsWithAShard(t *testing.T) {
	f := newFixture(t, 2, 1, 300)
	want := maps.Clone(f.pristine)
	want["archive"] = slices.Concat(want[fileName(0)], want[fileName(1)])
	f.write("archive", want["archive"])
	must(t, os.Remove(f.path(0)))
	f.recovers(map[int]State{0: Damaged})
	f.holds(want)
}

// The pipe ends first, as it can when one interrupt hits a whole pipeline.
func TestInterruptAtTheEndOfAPipe(t *testing.T) {
	code, err := rs.New(2, 1)
	must(t, err)
	in, feed, err := os.Pipe()
	must(t, err)
	defer in.Close()
	_, err = feed.WriteString("the first part")
	must(t, errors.Join(err, feed.Close()))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	target := t.TempDir()
	if _, err := Encode(ctx, in, target, code, false, func(int) { cancel() }); !errors.Is(err, context.Canceled) || len(snapshot(t, target)) > 0 {
		t.Errorf("got %v, and %d files", err, len(snapshot(t, target)))
	}
}
