package shardset

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func quiet(int) {}

// A fixture is a directory of shards, and what it held when it was written.
type fixture struct {
	*testing.T
	dir      string
	set      shardfile.Set
	content  []byte
	pristine map[string][]byte
}

// content returns n bytes that are the same on every platform.
func content(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// newFixture encodes in blocks of 64 bytes, so that a small file has many stripes.
func newFixture(t *testing.T, k, m, length int) *fixture {
	f := &fixture{T: t, dir: t.TempDir(), content: content(length)}
	f.set = shardfile.Set{ID: shardfile.ID{0xe7, byte(k), byte(m), byte(length)}, Layout: rs.Backblaze, Data: k, Parity: m, Block: 64}
	var out outputs
	for i := range k + m {
		must(t, out.add(i, f.path(i), 0o600, false))
	}
	must(t, encodeStripes(t.Context(), &f.set, bytes.NewReader(f.content), &out, quiet))
	must(t, out.commit(t.Context(), f.set))
	f.pristine = snapshot(t, f.dir)
	return f
}

func snapshot(t *testing.T, dir string) map[string][]byte {
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string][]byte{}
	for _, e := range entries {
		files[e.Name()], err = os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
	}
	return files
}

func (f *fixture) path(index int) string { return filepath.Join(f.dir, fileName(index)) }

func (f *fixture) write(name string, b []byte) {
	must(f.T, os.WriteFile(filepath.Join(f.dir, name), b, 0o600))
}

func (f *fixture) edit(index int, change func([]byte) []byte) {
	b, err := os.ReadFile(f.path(index))
	must(f.T, err)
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

func (f *fixture) open() *Dir {
	f.Helper()
	d, err := Open(f.dir, "")
	must(f.T, err)
	f.Cleanup(d.Close)
	return d
}

// recovers checks that decoding gives the content, and finds exactly the given
// shards not intact. It then repairs them.
func (f *fixture) recovers(want map[int]State) {
	f.Helper()
	d, out := f.open(), filepath.Join(f.TempDir(), "out")
	shards, err := d.Decode(f.Context(), out, false, quiet)
	must(f.T, err)
	got := map[int]State{}
	for _, s := range shards {
		if s.State != Intact {
			got[s.Index] = s.State
		}
	}
	if decoded, err := os.ReadFile(out); err != nil || !bytes.Equal(decoded, f.content) || !maps.Equal(got, want) {
		f.Fatalf("found %v, want %v; right content: %v (error %v)", got, want, bytes.Equal(decoded, f.content), err)
	}
	_, err = d.Repair(f.Context(), shards, quiet)
	must(f.T, err)
}

func (f *fixture) holds(want map[string][]byte) {
	f.Helper()
	if !maps.EqualFunc(snapshot(f.T, f.dir), want, bytes.Equal) {
		f.Fatal("the directory does not hold what it should")
	}
}

// isLost checks that decoding and repairing fail, and leave no trace.
func (f *fixture) isLost() []Shard {
	f.Helper()
	before, d := snapshot(f.T, f.dir), f.open()
	shards, err := d.Decode(f.Context(), filepath.Join(f.dir, "out"), false, quiet)
	if !errors.Is(err, ErrLost) {
		f.Fatalf("decoding gave %v", err)
	}
	if _, err := d.Repair(f.Context(), []Shard{{Index: 0, State: Missing}}, quiet); !errors.Is(err, ErrLost) {
		f.Fatalf("repairing gave %v", err)
	}
	f.holds(before)
	return shards
}
