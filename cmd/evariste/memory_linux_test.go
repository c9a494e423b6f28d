package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
)

// The widest shape takes the most memory, and the file is larger than the limit.
func TestMemoryIsBounded(t *testing.T) {
	t.Parallel()
	testenv.SkipUnderRace(t)
	if testing.Short() {
		t.Skip("writes 200 MB")
	}
	dir := t.TempDir()
	in := filepath.Join(dir, "in")
	if err := os.WriteFile(in, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(in, 100<<20); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{
		{"encode", "in", "--out", "shards", "--data", "254", "--parity", "2"},
		{"decode", "shards", "--out", "out"},
		{"repair", "shards"},
		{"demo", "in"},
	} {
		limitKiB := 64 << 10
		if args[0] == "demo" { // its agreement holds 16 MiB of the file several times
			limitKiB *= 3
			if err := os.Truncate(in, 400<<20); err != nil {
				t.Fatal(err)
			}
		}
		if args[0] == "repair" {
			if err := os.Truncate(filepath.Join(dir, "shards", "007.shard"), 1000); err != nil {
				t.Fatal(err)
			}
		}
		cmd := exec.CommandContext(t.Context(), "evariste", args...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		if peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss; int(peak) > limitKiB {
			t.Errorf("%v took %d KiB", args, peak)
		}
	}
}
