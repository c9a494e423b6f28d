package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/testenv"
)

// runWithin runs the command in a folder, and wants it to succeed in so many MiB.
func runWithin(t *testing.T, limit int, dir string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "evariste", args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, out)
	}
	if peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss; int(peak) > limit<<10 {
		t.Errorf("%v took %d KiB", args, peak)
	}
}

// The widest shape takes the most memory, and the file is larger than the limit.
func TestMemoryIsBounded(t *testing.T) {
	t.Parallel()
	testenv.SkipUnderRace(t)
	if testing.Short() {
		t.Skip("writes 200 MB")
	}
	dir := t.TempDir()
	resize := func(name string, size int64) {
		f, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		if err := f.Truncate(size); err != nil {
			t.Fatal(err)
		}
	}
	resize("in", 100<<20)
	runWithin(t, 64, dir, "encode", "in", "--out", "shards", "--data", "254", "--parity", "2")
	runWithin(t, 64, dir, "decode", "shards", "--out", "out")
	resize("shards/007.shard", 1000)
	runWithin(t, 64, dir, "repair", "shards")
	resize("in", 400<<20)
	runWithin(t, 3*64, dir, "demo", "in") // its agreement holds 16 MiB of the file several times
}

// Format 1 has stripes of 8 MiB, and here every block of each needs correcting.
func TestMemoryOfAWideDamagedSetOfFormat1(t *testing.T) {
	t.Parallel()
	testenv.SkipUnderRace(t)
	const stripes = 4
	set := shardfile.Set{Version: 1, Data: 200, Parity: 56, Block: 32 << 10}
	set.Length = int64(stripes * set.StripeBytes())
	digest := sha256.New()
	for range stripes * set.Data {
		digest.Write(bytes.Repeat([]byte{7}, set.Block))
	}
	digest.Sum(set.Digest[:0])

	dir := t.TempDir()
	for index, framer := range set.Framers() {
		header := shardfile.Header{Set: set, Index: index}
		head, tail, err := header.Ends(shardfile.Label{})
		frames := bytes.Repeat([]byte{7}, stripes*set.FrameSize()) // equal data blocks have equal parity
		for n := range int64(stripes) {
			frame := frames[n*int64(set.FrameSize()):]
			framer.Seal(n, frame[:set.Block], frame[set.Block:], 0)
			frame[100*index] ^= 1
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%03d.shard", index)), slices.Concat(head, frames, tail), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	runWithin(t, 64, dir, "repair", ".")
}
