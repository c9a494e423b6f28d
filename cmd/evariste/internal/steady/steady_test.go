package steady

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var content = strings.Repeat("some content ", 50_000)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// input makes a file in a folder, and opens it.
func input(t *testing.T, folder string) *os.File {
	path := filepath.Join(folder, "in")
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return open(t, path)
}

func open(t *testing.T, path string) *os.File {
	f, err := os.Open(path)
	must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

// read watches f and reads it to its end.
func read(t *testing.T, f *os.File) (*Watcher, []byte) {
	w, err := Watch(f)
	must(t, err)
	got, err := io.ReadAll(f)
	must(t, err)
	return w, got
}

// readsAgain reports whether Check reads the file, which a wrong digest shows.
func readsAgain(t *testing.T, w *Watcher, got []byte) bool {
	return errors.Is(w.Check(t.Context(), int64(len(got)), [sha256.Size]byte{}), ErrChanged)
}

func writeAt(path string, offset int) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt([]byte("!"), int64(offset))
	return errors.Join(err, f.Close())
}

func TestAQuietFileIsReadOnce(t *testing.T) {
	for _, offset := range []int{0, 1000, len(content) + 1} {
		f := input(t, t.TempDir())
		_, err := f.Seek(int64(offset), io.SeekStart)
		must(t, err)
		w, got := read(t, f)
		if w.before.isCoarse() {
			t.Skip("this file system counts whole seconds")
		}
		if readsAgain(t, w, got) {
			t.Errorf("from %d: it was read again", offset)
		}
	}
}

func TestChangesAreNoticed(t *testing.T) {
	for name, change := range map[string]func(string) error{
		"overwritten": func(path string) error { return writeAt(path, 5) },
		"longer":      func(path string) error { return writeAt(path, len(content)) },
		"shorter":     func(path string) error { return os.Truncate(path, 5) },
		"touched":     func(path string) error { return os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)) },
	} {
		f := input(t, t.TempDir())
		w, got := read(t, f)
		must(t, change(f.Name()))
		if err := w.CheckContent(t.Context(), got); !errors.Is(err, ErrChanged) || !strings.Contains(err.Error(), f.Name()) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestWatchWaitsOutTheTick(t *testing.T) {
	w, err := Watch(input(t, t.TempDir()))
	must(t, err)
	if age := time.Since(w.before.changed); age < fineStep && !w.before.isCoarse() {
		t.Errorf("a file that is %v old may be written again with the same time", age)
	}
}

func TestCoarseTimesAreTrustedOnlyWhenOld(t *testing.T) {
	second := time.Now().Truncate(time.Second)
	old := second.Add(-time.Minute)
	for _, c := range []struct {
		modified, changed time.Time
		doubtful          bool
	}{
		{second, second, true},
		{old, second, true},
		{second, old.Add(20 * time.Millisecond), true},
		{second.Add(time.Hour), second.Add(time.Hour), true},
		{old, old, false},
		{old, old.Add(time.Nanosecond), false},
	} {
		w := &Watcher{before: state{modified: c.modified, changed: c.changed}}
		if err := w.outwaitClock(); err != nil || w.doubtful != c.doubtful {
			t.Errorf("%+v: got %v, %v", c, w.doubtful, err)
		}
	}
}

func TestADoubtfulFileIsReadAgainFromWhereItStarted(t *testing.T) {
	f := input(t, t.TempDir())
	_, err := f.Seek(1000, io.SeekStart)
	must(t, err)
	w, got := read(t, f)
	w.doubtful = true
	must(t, w.Check(t.Context(), int64(len(got)), sha256.Sum256(got)))
	if !readsAgain(t, w, got) {
		t.Error("it was trusted")
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := w.CheckContent(cancelled, got); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: got %v", err)
	}
}

func TestAReadThatEndedEarlyIsNoticed(t *testing.T) {
	f := input(t, t.TempDir())
	must(t, f.Sync()) // some file systems count blocks only then
	w, got := read(t, f)
	if err := w.CheckContent(t.Context(), got[:100]); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
}

func TestAPipeIsNotChecked(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, err)
	defer reader.Close()
	_, err = writer.WriteString("content")
	must(t, errors.Join(err, writer.Close()))
	w, got := read(t, reader)
	must(t, w.Check(t.Context(), int64(len(got)), [sha256.Size]byte{}))
}
