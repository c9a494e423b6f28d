package shardset

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func quiet(int) {}

// content returns n bytes that are the same on every platform.
func content(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// inBothFormats runs a test with a set of each format, whose blocks of 64 bytes give a small file many stripes.
func inBothFormats(t *testing.T, test func(*testing.T, format)) {
	t.Parallel()
	t.Run("1", func(t *testing.T) { test(t, format{1, 64}) })
	t.Run("2", func(t *testing.T) { test(t, format{2, 64}) })
}

type format struct{ version, block int }

// realFormats are those that the command has written.
var realFormats = []format{{1, 64 << 10}, {2, 4 << 10}}

// A fixture is a folder of shards, and what it held when it was written.
type fixture struct {
	testing.TB
	dir      string
	paths    []string // to open; dir if nil
	set      shardfile.Set
	content  []byte
	pristine map[string][]byte

	badSectors map[string][]shardfile.Span // by path
	forbidden  map[string]bool             // by path
}

var fixtureLabel = shardfile.Label{Name: "r\u00e9sum\u00e9.txt", Mode: 0o750, ModTime: time.Unix(1_700_000_000, 123_456_700)}

func (f format) fixture(tb testing.TB, k, m, length int) *fixture {
	return f.fixtureOf(tb, k, m, content(length))
}

func (f format) fixtureOf(tb testing.TB, k, m int, original []byte) *fixture {
	id := shardfile.ID{0xe7, byte(k), byte(m), byte(len(original))}
	if f.version > 1 { // the golden files of format 1 have zeros here
		copy(id[4:], content(12))
	}
	x := &fixture{TB: tb, dir: tb.TempDir(), content: original, badSectors: map[string][]shardfile.Span{}, forbidden: map[string]bool{}}
	e := encoder{set: shardfile.Set{Version: f.version, ID: id, Data: k, Parity: m, Block: f.block}, in: bytes.NewReader(original), progress: quiet}
	for i := range k + m {
		w, err := newShardWriter(tb.Context(), x.path(i), outfile.Options{}, newDescriptors())
		must(tb, err)
		e.writers = append(e.writers, w)
	}
	must(tb, e.writeFrames(tb.Context()))
	must(tb, e.commit(tb.Context(), fixtureLabel))
	x.set = e.set
	x.pristine = snapshot(tb, x.dir)
	return x
}

func snapshot(tb testing.TB, dir string) map[string][]byte {
	entries, err := os.ReadDir(dir)
	must(tb, err)
	files := map[string][]byte{}
	for _, e := range entries {
		files[e.Name()], err = os.ReadFile(filepath.Join(dir, e.Name()))
		must(tb, err)
	}
	return files
}

func (f *fixture) path(index int) string { return filepath.Join(f.dir, fileName(index)) }

// at returns the offset of a stripe's block in a shard file.
func (f *fixture) at(stripe int) int { return int(f.set.Offset(int64(stripe))) }

func (f *fixture) write(name string, b []byte) {
	must(f.TB, os.WriteFile(filepath.Join(f.dir, name), b, 0o600))
}

func (f *fixture) remove(indexes ...int) {
	for _, i := range indexes {
		must(f.TB, os.Remove(f.path(i)))
	}
}

func (f *fixture) edit(index int, change func([]byte) []byte) {
	b, err := os.ReadFile(f.path(index))
	must(f.TB, err)
	f.write(fileName(index), change(b))
}

func (f *fixture) flip(index int, offsets ...int) {
	f.edit(index, func(b []byte) []byte {
		for _, at := range offsets {
			b[at] ^= 0x10
		}
		return b
	})
}

// ruin overwrites bytes with others that have no pattern.
func (f *fixture) ruin(index, offset, length int) {
	f.edit(index, func(b []byte) []byte {
		_, _ = rand.NewChaCha8([32]byte{1, byte(index), byte(offset), byte(offset >> 8)}).Read(b[offset:][:length])
		return b
	})
}

func (f *fixture) blank(index, offset, length int) {
	f.edit(index, func(b []byte) []byte {
		clear(b[offset:min(offset+length, len(b))])
		return b
	})
}

// A failingFile cannot read some spans.
type failingFile struct {
	*os.File
	bad []shardfile.Span
}

func (f failingFile) ReadAt(b []byte, offset int64) (int, error) {
	for _, span := range f.bad {
		if span.From < offset+int64(len(b)) && offset < span.To {
			return 0, &fs.PathError{Op: "read", Path: f.Name(), Err: syscall.EIO}
		}
	}
	return f.File.ReadAt(b, offset)
}

func (f *fixture) tryOpen() (*Collection, error) {
	d := newDescriptors()
	d.open = func(path string) (handle, error) {
		if f.forbidden[path] {
			return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrPermission}
		}
		file, err := os.Open(path)
		return failingFile{file, f.badSectors[path]}, err
	}
	paths := f.paths
	if paths == nil {
		paths = []string{f.dir}
	}
	return open(f.Context(), Query{Paths: paths}, d)
}

func (f *fixture) open() *Collection {
	f.Helper()
	c, err := f.tryOpen()
	must(f.TB, err)
	f.Cleanup(c.Close)
	return c
}

// decode returns what a decoding wrote, or nil if it wrote nothing.
func (f *fixture) decode(salvage bool) ([]byte, Findings, error) {
	f.Helper()
	c, out := f.open(), filepath.Join(f.TempDir(), "out")
	defer c.Close()
	findings, err := c.Decode(f.Context(), Target{Path: out, Salvage: salvage}, quiet)
	decoded, _ := os.ReadFile(out)
	return decoded, findings, err
}

func (f *fixture) repair() Findings {
	f.Helper()
	c := f.open()
	defer c.Close()
	findings, err := c.Repair(f.Context(), quiet)
	must(f.TB, err)
	clear(f.badSectors)
	return findings
}

func notIntact(shards []Shard) map[int]State {
	states := map[int]State{}
	for _, s := range shards {
		if s.State != Intact {
			states[s.Index] = s.State
		}
	}
	return states
}

func damaged(indexes ...int) map[int]State {
	states := map[int]State{}
	for _, i := range indexes {
		states[i] = Damaged
	}
	return states
}

// recovers checks that decoding gives the content, and finds exactly the given
// shards not intact. It then repairs them.
func (f *fixture) recovers(want map[int]State) {
	f.Helper()
	decoded, findings, err := f.decode(false)
	must(f.TB, err)
	if got := notIntact(findings.Shards); !bytes.Equal(decoded, f.content) || !maps.Equal(got, want) {
		f.Fatalf("found %v, want %v; right content: %v", findings.Shards, want, bytes.Equal(decoded, f.content))
	}
	f.repair()
}

// mends is recovers that also wants the folder as it was written.
func (f *fixture) mends(want map[int]State) {
	f.Helper()
	f.recovers(want)
	f.holds(f.pristine)
}

func (f *fixture) holds(want map[string][]byte) {
	f.Helper()
	got := snapshot(f.TB, f.dir)
	for name := range maps.Keys(got) {
		if want[name] == nil || !bytes.Equal(got[name], want[name]) {
			f.Fatalf("%s is not as it should be", name)
		}
	}
	if len(got) != len(want) {
		f.Fatalf("the folder holds %d files, want %d", len(got), len(want))
	}
}

// isLost checks that decoding and repairing fail, and leave no trace.
func (f *fixture) isLost() []Shard {
	f.Helper()
	return f.fails(func(err error) bool { return errors.Is(err, ErrLost) })
}

func (f *fixture) fails(wanted func(error) bool) []Shard {
	f.Helper()
	before := snapshot(f.TB, f.dir)
	decoded, findings, err := f.decode(false)
	if !wanted(err) || decoded != nil {
		f.Fatalf("decoding gave %d bytes, and %v", len(decoded), err)
	}
	if _, err := f.open().Repair(f.Context(), quiet); !wanted(err) {
		f.Fatalf("repairing gave %v", err)
	}
	f.holds(before)
	return findings.Shards
}
