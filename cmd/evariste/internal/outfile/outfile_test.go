package outfile

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path, content string, o Options) *File {
	t.Helper()
	f, err := Create(t.Context(), path, o)
	must(t, err)
	t.Cleanup(f.Discard)
	_, err = f.Write([]byte(content))
	must(t, err)
	return f
}

func put(t *testing.T, path, content string, o Options) {
	t.Helper()
	f := start(t, path, content, o)
	must(t, Commit(t.Context(), f))
	f.Discard()
}

// expect checks that path holds content, and that its folder has so many entries.
func expect(t *testing.T, path, content string, entries int) {
	t.Helper()
	got, _ := os.ReadFile(path)
	all, _ := os.ReadDir(filepath.Dir(path))
	if string(got) != content || len(all) != entries {
		t.Errorf("%s holds %q, want %q; its folder has %v", path, got, content, all)
	}
}

// expectError checks an error's cause, and that it gives each name and no temporary one.
func expectError(t *testing.T, err, cause error, names ...string) {
	t.Helper()
	if !errors.Is(err, cause) {
		t.Fatalf("got %v, want %v", err, cause)
	}
	for _, name := range names {
		if !strings.Contains(err.Error(), name) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%q should name %s, and no temporary file", err, name)
		}
	}
}

func link(t *testing.T, target, path string) {
	t.Helper()
	if err := os.Symlink(target, path); err != nil {
		t.Skip(err)
	}
}

func TestAFileAppearsWholeAndReplacesOnlyOnRequest(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	start(t, path, "dropped", Options{}).Discard()
	expect(t, path, "", 0)

	rival := start(t, path, "rival", Options{})
	put(t, path, "first", Options{Stream: true})
	expectError(t, Commit(t.Context(), rival), fs.ErrExist, path)
	rival.Discard()
	_, err := Create(t.Context(), path, Options{Stream: true})
	expectError(t, err, fs.ErrExist, path)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	late := start(t, path, "late", Options{Replace: true})
	expectError(t, Commit(cancelled, late), context.Canceled)
	late.Discard()
	expect(t, path, "first", 1)

	put(t, path, "second", Options{Replace: true})
	expect(t, path, "second", 1)
}

func TestWhatCannotBeAFile(t *testing.T) {
	folder := t.TempDir()
	missing := filepath.Join(folder, "missing")
	for path, cause := range map[string]error{
		folder: errNotRegular, missing + "/": errNoName, missing + "/out": fs.ErrNotExist, os.DevNull: errStream,
	} {
		_, err := Create(t.Context(), path, Options{Replace: true})
		expectError(t, err, cause, path)
	}
	_, err := Create(t.Context(), "-", Options{})
	expectError(t, err, errStream, "standard output")
	expect(t, missing, "", 0)
}

func TestWritesSkipsAndParking(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "ab", Options{})
	for _, step := range []func() error{
		func() error { return f.Skip(1) },
		func() error { _, err := f.Write([]byte("c")); return err },
		func() error { _, err := f.WriteAt([]byte("A"), 0); return err },
		func() error { _, err := f.WriteAt([]byte("xyz"), 5); return err },
		func() error { return f.Skip(2) }, // over the x
		func() error { _, err := f.Write([]byte("d")); return err },
		func() error { return f.Skip(3) }, // over the z, and past the end
		f.Park,
	} {
		must(t, f.Park())
		must(t, step())
	}
	expectError(t, f.Skip(-1), fs.ErrInvalid, path)
	must(t, Commit(t.Context(), f))
	expect(t, path, "Ab\x00c\x00\x00d\x00\x00\x00", 1)
	_, err := f.Write([]byte("late"))
	expectError(t, err, fs.ErrClosed, path)
}

func TestAParkedFileThatWasCutIsNotCommitted(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "content", Options{})
	must(t, f.Park())
	must(t, os.Truncate(f.draft.file.Name(), 3))
	if err := Commit(t.Context(), f); err == nil || !strings.Contains(err.Error(), "another program") {
		t.Errorf("got %v", err)
	}
	f.Discard()
	expect(t, path, "", 0)
}

func TestTheTimeIsSet(t *testing.T) {
	path, then := filepath.Join(t.TempDir(), "out"), time.Unix(1e9, 123456700)
	put(t, path, "content", Options{ModTime: then})
	if info, err := os.Stat(path); err != nil || !info.ModTime().Equal(then) {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestADanglingLinkIsFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, errors.Join(os.MkdirAll("deep/set", 0o777), os.Mkdir("deep/disk", 0o777)))
	link(t, "deep/set", "set")
	link(t, "../disk/shard", "set/second") // from deep/set, and not from where set is
	link(t, "set/second", "first")
	put(t, "first", "new", Options{})
	expect(t, "deep/disk/shard", "new", 1)

	_, err := Create(t.Context(), "first", Options{})
	expectError(t, err, fs.ErrExist, "first")
	put(t, "first", "newer", Options{Replace: true})
	expect(t, "deep/disk/shard", "newer", 1)
	if !isLink("first") || !isLink("set/second") {
		t.Error("a link was replaced")
	}
}

func TestOnlyTheLastFolderOfALinksTargetIsMade(t *testing.T) {
	t.Chdir(t.TempDir())
	link(t, "disk/a", "a")
	link(t, "disk/b", "b")
	link(t, "unmounted/set/c", "c")
	a, b := start(t, "a", "", Options{}), start(t, "b", "", Options{})
	a.Discard()
	b.Discard()
	_, err := Create(t.Context(), "c", Options{})
	expectError(t, err, fs.ErrNotExist, "c is a link to", filepath.FromSlash("unmounted/set/c"))
	expect(t, "a", "", 3)

	put(t, "a", "content", Options{})
	expect(t, "disk/a", "content", 1)
}

func TestTwoLinksToOneFile(t *testing.T) {
	t.Chdir(t.TempDir())
	link(t, "target", "a")
	link(t, "./target", "b")
	err := Commit(t.Context(), start(t, "a", "a", Options{Replace: true}), start(t, "b", "b", Options{Replace: true}))
	if err == nil || !strings.Contains(err.Error(), "two outputs") {
		t.Errorf("got %v", err)
	}
}
