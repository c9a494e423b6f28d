package shardset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/steady"
	"github.com/evariste/evariste/rs"
)

func TestRenamedFiles(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 3, 2, 400)
		must(t, errors.Join(os.Rename(f.path(1), f.path(0)), os.Rename(f.path(4), filepath.Join(f.dir, "other"))))
		f.recovers(map[int]State{0: Missing})
		want := maps.Clone(f.pristine)
		want["000-2.shard"], want[fileName(0)], want["other"] = want[fileName(0)], want[fileName(1)], want[fileName(4)]
		delete(want, fileName(1))
		delete(want, fileName(4))
		f.holds(want)
	})
}

func TestUnfitFilesAreNamedAndKept(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f, other := format.fixture(t, 3, 3, 400), format.fixture(t, 3, 3, 401)
		strays := map[string][]byte{
			fileName(1): other.pristine[fileName(1)],
			fileName(2): []byte("a note that has a shard's name"),
			"copy":      f.pristine[fileName(4)],
		}
		for name, b := range strays {
			f.write(name, b)
		}
		f.edit(5, func(b []byte) []byte { return append(b, 0) })

		_, findings, err := f.decode(false)
		must(t, err)
		want := []string{"001.shard: foreign", "002.shard: not a shard", "copy: duplicate of shard 4"}
		if !slices.EqualFunc(findings.LeftOut, want, func(l LeftOut, w string) bool { return strings.HasPrefix(l.File+": "+l.Reason, w) }) {
			t.Errorf("left out %v, want %q", findings.LeftOut, want)
		}
		f.recovers(map[int]State{1: Missing, 2: Missing, 5: Damaged})
		after := maps.Clone(f.pristine)
		after["001-2.shard"], after["002-2.shard"] = after[fileName(1)], after[fileName(2)]
		maps.Copy(after, strays)
		f.holds(after)
	})
}

func TestRuinedFilesAreReplaced(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 3, 300)
		f.write(fileName(0), nil)
		f.ruin(1, 0, int(f.set.FileSize()))
		f.blank(2, 0, f.at(1)) // the header at the end survives
		f.mends(map[int]State{0: Missing, 1: Missing, 2: Damaged})
	})
}

func TestDuplicatesMendEachOther(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 0, 2*64*200)
		f.write("backup", f.pristine[fileName(0)])
		f.flip(0, f.at(150))
		f.recovers(nil)

		// The repair starts the file only when the second copy fails too, and takes its start from that one.
		must(t, os.Rename(f.path(0), filepath.Join(f.dir, "backup")))
		f.write(fileName(0), f.pristine[fileName(0)])
		f.flip(0, f.at(1))
		f.recovers(damaged(0))
		must(t, os.Remove(filepath.Join(f.dir, "backup")))
		f.holds(f.pristine)
	})
}

// One shard of a 1+1 code is a whole file, but not the one that was wanted.
func TestNoGuessBetweenSets(t *testing.T) {
	f, other := format{1, 64}.fixture(t, 3, 2, 400), format{2, 64}.fixture(t, 1, 1, 5)
	f.write("stray", other.pristine[fileName(1)])
	_, err := f.tryOpen()
	detailed, _ := errors.AsType[*detail.Error](err)
	if !errors.Is(err, ErrAmbiguous) || len(detailed.Lines) != 2 || !strings.Contains(detailed.Lines[1], fixtureLabel.Name) {
		t.Errorf("got %v: %q", err, detailed.Lines)
	}
	for _, set := range []shardfile.Set{f.set, other.set} {
		c, err := Open(t.Context(), Query{Paths: []string{f.dir}, Set: strings.ToUpper(set.ID.String()[:6])})
		must(t, err)
		if c.Close(); c.Set != set {
			t.Errorf("asked for %v, got %v", set.ID, c.ID)
		}
	}
}

// The original is itself a whole set, whose headers outnumber those that are left of the outer one.
func TestShardsOfShards(t *testing.T) {
	inner := format{2, 64}.fixture(t, 2, 8, 100)
	f := realFormats[1].fixtureOf(t, 3, 1, bytes.Join(slices.Collect(maps.Values(inner.pristine)), nil))
	for i := range 3 {
		f.edit(i, func(b []byte) []byte { return b[f.at(0)-1 : len(b)-1] })
	}
	f.mends(damaged(0, 1, 2))
}

func TestRepairKeepsAFileThatOnlyStartsWithAShard(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 300)
		want := maps.Clone(f.pristine)
		want["archive"] = slices.Concat(want[fileName(0)], content(50))
		f.write("archive", want["archive"])
		f.remove(0)
		f.recovers(damaged(0))
		f.holds(want)
	})
}

func TestAForbiddenFileIsNoVerdict(t *testing.T) {
	f := format{2, 64}.fixture(t, 2, 2, 300)
	f.forbidden[f.path(0)] = true
	f.remove(1)
	decoded, findings, err := f.decode(false)
	if want := (map[int]State{0: Unreadable, 1: Missing}); err != nil || !bytes.Equal(decoded, f.content) || !maps.Equal(notIntact(findings.Shards), want) {
		t.Errorf("got %v and %v", findings.Shards, err)
	}
	if _, err := f.open().Repair(t.Context(), quiet); err == nil || !strings.Contains(err.Error(), "000.shard: permission denied") {
		t.Errorf("repairing gave %v", err)
	}
	f.holds(f.pristine)

	f.remove(1, 2)
	if _, _, err := f.decode(false); !errors.Is(err, ErrUndecided) || !errors.Is(err, fs.ErrPermission) || errors.Is(err, ErrLost) {
		t.Errorf("got %v", err)
	}
}

// encoding returns the job of encoding a new file as k+m shards.
func encoding(t *testing.T, k, m int, original []byte, folders ...string) Encoding {
	path := filepath.Join(t.TempDir(), "in")
	must(t, os.WriteFile(path, original, 0o600))
	in, err := os.Open(path)
	must(t, err)
	t.Cleanup(func() { _ = in.Close() })
	code, err := rs.New(k, m)
	must(t, err)
	return Encoding{Set: shardfile.NewSet(code), File: in, Reader: in, Folders: folders}
}

func TestEmptiedDisksAreRefilled(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ parity, folders, spare int }{{4, 3, 0}, {4, 4, 1}, {4, 7, 2}, {5, 3, 1}, {8, 5, 2}, {2, 12, 2}} {
		f := fixture{TB: t}
		for range c.folders {
			f.paths = append(f.paths, t.TempDir())
		}
		encoded, err := Encode(t.Context(), encoding(t, 10, c.parity, content(1000), f.paths...), quiet)
		must(t, err)
		if encoded.Spread.SpareFolders != c.spare {
			t.Fatalf("%+v: %d folders may be lost", c, encoded.Spread.SpareFolders)
		}
		for first := range c.folders - c.spare + 1 {
			var before []map[string][]byte
			lost := f.paths[first:][:c.spare]
			for _, path := range lost {
				before = append(before, snapshot(t, path))
				must(t, os.RemoveAll(path))
			}
			f.repair()
			for i, path := range lost {
				f.dir = path
				f.holds(before[i])
			}
		}
	}
}

func TestAnInputThatChanges(t *testing.T) {
	target := t.TempDir()
	job := encoding(t, 2, 1, content(1<<20), target)
	rewrite := func(int) { _ = os.WriteFile(job.File.Name(), make([]byte, 1<<20), 0o600) }
	if _, err := Encode(t.Context(), job, rewrite); !errors.Is(err, steady.ErrChanged) || len(snapshot(t, target)) > 0 {
		t.Errorf("got %v, and %d files", err, len(snapshot(t, target)))
	}
}

func TestCancellingLeavesNothing(t *testing.T) {
	f, target := format{2, 64}.fixture(t, 2, 1, 400), t.TempDir()
	f.remove(0)
	for name, work := range map[string]func(context.Context, Progress) error{
		"encode": func(ctx context.Context, p Progress) error {
			_, err := Encode(ctx, encoding(t, 1, 1, content(200_000), target), p)
			return err
		},
		"decode": func(ctx context.Context, p Progress) error {
			_, err := f.open().Decode(ctx, Target{Path: filepath.Join(target, "out")}, p)
			return err
		},
		"repair": func(ctx context.Context, p Progress) error {
			_, err := f.open().Repair(ctx, p)
			return err
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		err := work(ctx, func(int) { cancel() })
		cancel()
		if !errors.Is(err, context.Canceled) || len(snapshot(t, target)) > 0 || len(snapshot(t, f.dir)) != 2 {
			t.Errorf("%s: got %v, or left a file", name, err)
		}
	}
}

// The pipe ends first, as it can when one interrupt hits a whole pipeline.
func TestInterruptAtTheEndOfAPipe(t *testing.T) {
	in, feed, err := os.Pipe()
	must(t, err)
	defer in.Close()
	_, err = feed.WriteString("the first part")
	must(t, errors.Join(err, feed.Close()))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	target := t.TempDir()
	job := encoding(t, 2, 1, nil, target)
	job.File, job.Reader = in, in
	soon := func(int) { time.AfterFunc(20*time.Millisecond, cancel) }
	if _, err := Encode(ctx, job, soon); !errors.Is(err, context.Canceled) || len(snapshot(t, target)) > 0 {
		t.Errorf("got %v, and %d files", err, len(snapshot(t, target)))
	}
}

func TestAShardsFileThatHoldsAnotherIsKept(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f := format.fixture(t, 2, 1, 300)
		want := maps.Clone(f.pristine)
		want["000-2.shard"], want[fileName(0)] = want[fileName(0)], slices.Concat(want[fileName(0)], want[fileName(1)])
		f.write(fileName(0), want[fileName(0)])
		f.remove(1)
		f.recovers(damaged(0, 1))
		f.holds(want)
	})
}

func TestTwoNamesOfOneFileAreRepairedOnce(t *testing.T) {
	f := format{2, 64}.fixture(t, 2, 1, 300)
	f.paths = []string{f.dir, t.TempDir()}
	if err := os.Symlink(f.path(0), filepath.Join(f.paths[1], fileName(0))); err != nil {
		t.Skip(err)
	}
	f.flip(0, f.at(1))
	if wrote := f.repair().Wrote; len(wrote) != 1 {
		t.Errorf("wrote %v", wrote)
	}
	f.holds(f.pristine)
}

// Shard 0's file has the only copy of a block of shard 1, which cannot be written.
func TestRepairKeepsABlockThatItCannotPutBack(t *testing.T) {
	f := format{2, 64}.fixture(t, 2, 1, 2*64*3)
	f.edit(0, func(b []byte) []byte { copy(b[f.at(0):f.at(1)], f.pristine[fileName(1)][f.at(1):]); return b })
	f.edit(1, func(b []byte) []byte { return b[:f.at(1)] })
	f.edit(2, func(b []byte) []byte { copy(b[f.at(1):f.at(2)], content(100)); return b })
	before := snapshot(t, f.dir)
	blockShard1 := func(int) {
		must(t, errors.Join(os.Remove(f.path(1)), os.Mkdir(f.path(1), 0o700)))
	}
	findings, err := f.open().Repair(t.Context(), blockShard1)
	kept, _ := os.ReadFile(f.path(0))
	if err == nil || !slices.Equal(findings.Wrote, []string{fileName(2)}) || !bytes.Equal(kept, before[fileName(0)]) {
		t.Errorf("wrote %v, with %v", findings.Wrote, err)
	}
}

func TestRepairChecksTheFramesThatItCopies(t *testing.T) {
	f := format{2, 64}.fixture(t, 2, 1, 2*64*200)
	f.flip(0, f.at(199))
	var once sync.Once
	spoilStart := func(int) { once.Do(func() { f.flip(0, f.at(0)) }) }
	if _, err := f.open().Repair(t.Context(), spoilStart); err == nil || !strings.Contains(err.Error(), "changed while") {
		t.Errorf("got %v", err)
	}
	f.mends(damaged(0))
}

func TestASetWithinAFileDoesNotDisplaceALostOne(t *testing.T) {
	f, other := format{2, 64}.fixture(t, 3, 1, 400), format{2, 64}.fixture(t, 1, 1, 5)
	f.write("archive", slices.Concat(content(10), other.pristine[fileName(0)], other.pristine[fileName(1)], content(10)))
	f.remove(0, 1)
	f.isLost()

	c, err := Open(t.Context(), Query{Paths: []string{f.dir}, Set: other.set.ID.String()})
	must(t, err)
	defer c.Close()
	_, err = c.Verify(t.Context(), quiet)
	must(t, err)
}

func TestRepairKeepsWhatMayBeMoreThanAShard(t *testing.T) {
	other := format{2, 64}.fixture(t, 1, 1, 5).pristine[fileName(0)]
	for name, c := range map[string]struct {
		name          string
		before, after []byte
	}{
		"another set after it":             {fileName(0), nil, other},
		"an archive with the extension":    {"backup.shard", nil, content(10)},
		"a shard of a set that holds this": {fileName(0), content(5000), content(10)},
	} {
		t.Run(name, func(t *testing.T) {
			f := format{2, 64}.fixture(t, 1, 0, 300)
			held := slices.Concat(c.before, f.pristine[fileName(0)], c.after)
			f.remove(0)
			f.write(c.name, held)
			f.recovers(damaged(0))
			if !bytes.Equal(snapshot(t, f.dir)[c.name], held) {
				t.Error("it was replaced")
			}
		})
	}
}

func TestADisplacedHeaderIsMended(t *testing.T) {
	f := format{2, 64}.fixture(t, 1, 0, 300)
	f.flip(0, 20, int(f.set.FileSize())-100)
	f.edit(0, func(b []byte) []byte { return slices.Concat([]byte{1}, b, []byte{1}) })
	f.mends(damaged(0))
}

func TestManyCopiesThatEachHoldAPart(t *testing.T) {
	for copies, want := range map[int]error{maxReadings: nil, maxReadings + 1: ErrUndecided} {
		f := format{2, 20 * 512}.fixture(t, 1, 0, copies*512)
		f.remove(0)
		for n := range copies {
			b := slices.Clone(f.pristine[fileName(0)])
			clear(b[f.at(0):][:n*512])
			clear(b[f.at(0):][(n+1)*512 : copies*512])
			f.write(fmt.Sprint("copy", n), b)
		}
		if _, _, err := f.decode(false); !errors.Is(err, want) {
			t.Errorf("%d copies: got %v, want %v", copies, err, want)
		}
	}
}
