package atomicfile

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path, content string, replace bool) *File {
	t.Helper()
	f, err := Create(path, 0o600, replace)
	must(t, err)
	_, err = f.WriteString(content)
	must(t, err)
	return f
}

// expect checks that path holds content, and that its directory has so many entries.
func expect(t *testing.T, path, content string, entries int) {
	t.Helper()
	got, _ := os.ReadFile(path)
	all, err := os.ReadDir(filepath.Dir(path))
	if string(got) != content || len(all) != entries {
		t.Errorf("%s holds %q, want %q; the directory has %v (error %v)", path, got, content, all, err)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	start(t, path, "dropped", false).Discard()
	expect(t, path, "", 0)

	first, rival := start(t, path, "first", false), start(t, path, "rival", false)
	expect(t, path, "", 2)
	must(t, Commit(t.Context(), first))
	first.Discard()
	if err := Commit(t.Context(), rival); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a name that was taken meanwhile gave %v", err)
	}
	rival.Discard()
	expect(t, path, "first", 1)

	if _, err := Create(path, 0o600, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a taken name gave %v", err)
	}
	must(t, Commit(t.Context(), start(t, path, "second", true)))
	expect(t, path, "second", 1)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	late, twin := start(t, path, "late", true), start(t, path, "twin", true)
	if Commit(cancelled, late) == nil || Commit(t.Context(), twin, twin) == nil {
		t.Error("committed after a cancellation, or twice to one path")
	}
	expect(t, path, "second", 3)
}

func TestOnlyRegularFilesAreReplaced(t *testing.T) {
	dir := t.TempDir()
	if _, err := Create(dir, 0o600, true); err == nil {
		t.Error("a directory was to be replaced")
	}
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	must(t, os.WriteFile(target, []byte("old"), 0o600))
	if err := os.Symlink(target, link); err != nil {
		t.Skip(err)
	}
	must(t, Commit(t.Context(), start(t, link, "new", true)))
	expect(t, target, "new", 2)
}
