package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/evariste/evariste/concbuf"
)

func TestWatchFollowsAnotherProcess(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be deleted")
	}
	path := filepath.Join(t.TempDir(), "buffer")
	w, err := concbuf.Create(path, concbuf.Config{Size: 2, Wake: true})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	if out, err := exec.CommandContext(t.Context(), "evariste", "buf", "scrub", path).CombinedOutput(); err == nil || !strings.Contains(string(out), "locked") {
		t.Errorf("a second writer gave %v: %s", err, out)
	}

	var stderr strings.Builder
	watch := exec.CommandContext(t.Context(), "evariste", "buf", "watch", path, "--length", "2", "--json")
	watch.Stderr = &stderr
	out, err := watch.StdoutPipe()
	if err := errors.Join(err, watch.Start()); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(out)
	expect := func(want string) {
		if lines.Scan(); lines.Text() != want {
			t.Errorf("got %s, want %s", lines.Text(), want)
		}
	}
	expect(`{"version":0,"value":"AAA="}`)
	if err := w.Update(func(tx *concbuf.Tx) error { _, err := tx.WriteAt([]byte("hi"), 0); return err }); err != nil {
		t.Error(err)
	}
	expect(`{"version":1,"value":"aGk="}`)
	if err := errors.Join(os.Remove(path), watch.Wait()); err == nil || !strings.Contains(stderr.String(), "deleted") {
		t.Errorf("got %v: %s", err, &stderr)
	}
}
