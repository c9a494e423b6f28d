//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A shardBench is a folder with a random file "in", in which shell scripts run.
type shardBench struct {
	*testing.T
	dir string
	in  []byte
}

func newShardBench(t *testing.T, size int) *shardBench {
	t.Parallel()
	b := &shardBench{T: t, dir: t.TempDir(), in: make([]byte, size)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(b.in)
	b.check(os.WriteFile(b.path("in"), b.in, 0o600))
	return b
}

func (b *shardBench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *shardBench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// sh runs a script that must end with the given status.
func (b *shardBench) sh(status int, script string) (stdout []byte, stderr string) {
	b.Helper()
	var messages strings.Builder
	cmd := exec.CommandContext(b.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Stderr = b.dir, &messages
	stdout, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited || cmd.ProcessState.ExitCode() != status {
		b.Fatalf("%s: %v\n%.2000s\n%s", script, err, stdout, &messages)
	}
	return stdout, messages.String()
}

// hurt inverts n bytes at one offset of some shards in the folder s.
func (b *shardBench) hurt(offset, n int, shards ...int) {
	for _, index := range shards {
		path := b.path(fmt.Sprintf("s/%03d.shard", index))
		content, err := os.ReadFile(path)
		b.check(err)
		for i := range n {
			content[offset+i] ^= 0xff
		}
		b.check(os.WriteFile(path, content, 0o600))
	}
}

// frameAt is the offset of a stripe in a shard file.
func frameAt(stripe int) int { return 512 + stripe*(4096+20) }

func TestAPipeEndsBeforeTheFirstLostStripe(t *testing.T) {
	b := newShardBench(t, 2_000_000)
	b.sh(0, "cat in | evariste encode - --out s")
	b.hurt(frameAt(20)+100, 512, 0, 3, 5, 8, 12)
	out, messages := b.sh(1, "evariste decode s --out -")
	if !bytes.Equal(out, b.in[:20*40960]) || !strings.Contains(messages, "the output ends after 819200 of 2000000 bytes") {
		t.Errorf("got %d bytes, and %s", len(out), messages)
	}
	out, messages = b.sh(1, "evariste decode s --out - --salvage")
	if len(out) != len(b.in) || !bytes.Equal(out[21*40960:], b.in[21*40960:]) || !strings.Contains(messages, "lost      bytes 819200 to 823295") {
		t.Errorf("salvaged %d bytes, and %s", len(out), messages)
	}
}

// With every trailer of a stripe gone, only the file's digest can vouch for it.
func TestAPipeWaitsForTheDigestToConfirmAGuess(t *testing.T) {
	b := newShardBench(t, 300_000)
	b.sh(0, "evariste encode in --out s --data 2 --parity 1")
	for index := range 3 {
		b.hurt(frameAt(21)-20, 17+index, index)
	}
	if out, _ := b.sh(0, "evariste decode s --out -"); !bytes.Equal(out, b.in) {
		t.Errorf("got %d bytes", len(out))
	}
	b.hurt(frameAt(20), 1, 0, 1, 2) // the same change in every shard makes another codeword
	if out, _ := b.sh(1, "evariste decode s --out -"); !bytes.Equal(out, b.in[:20*8192]) {
		t.Errorf("got %d bytes", len(out))
	}
}

func TestStandardOutputIsAppendedTo(t *testing.T) {
	b := newShardBench(t, 1000)
	out, _ := b.sh(0, "evariste encode in -q --out s; echo first >log; evariste decode s --out /dev/stdout --force >>log; cat log")
	if string(out) != "first\n"+string(b.in) {
		t.Errorf("the log has %d bytes", len(out))
	}
	if _, messages := b.sh(1, "evariste decode s --out - >>s/000.shard"); !strings.Contains(messages, "one of the shards") {
		t.Error(messages)
	}
}

func TestMoreShardsThanDescriptors(t *testing.T) {
	newShardBench(t, 1_000_000).sh(0, `ulimit -n 24
		evariste encode in --out s --data 200 --parity 56
		evariste verify s
		rm s/0[0-4]?.shard
		evariste repair s
		evariste decode s/* --out out
		cmp in out`)
}

func TestModeAndTimeComeBack(t *testing.T) {
	b := newShardBench(t, 1000)
	when := time.Date(2001, 2, 3, 4, 5, 6, 0, time.UTC)
	b.check(errors.Join(os.Chmod(b.path("in"), 0o751|os.ModeSetuid), os.Chtimes(b.path("in"), when, when)))
	b.sh(0, "umask 022; evariste encode in --out s; rm s/000.shard; evariste repair s; evariste decode s --out out --salvage")
	b.hurt(frameAt(0), 50, 1, 2, 3, 4, 5)
	b.sh(1, "evariste decode s --out part --salvage")
	for name, want := range map[string]struct {
		mode     os.FileMode
		sameTime bool
	}{"out": {0o751, true}, "part": {0o751, false}, "s/000.shard": {0o640, false}} {
		info, err := os.Stat(b.path(name))
		b.check(err)
		if info.Mode() != want.mode || info.ModTime().Equal(when) != want.sameTime {
			t.Errorf("%s has the mode %v and the time %v", name, info.Mode(), info.ModTime())
		}
	}
}

func TestRootRepairsAUsersShards(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	out, _ := newShardBench(t, 1000).sh(0, `evariste encode in -q --out s --data 2 --parity 3
		cp -r s backup; rm s/004.shard backup/004.shard backup/003.shard; echo >>s/001.shard
		chown 1234:5678 s/00[1-3].shard; chgrp 5678 s/000.shard; chmod 440 s/*; cp s/003.shard backup
		umask 077; evariste repair -q s backup; ls -ln s`)
	if bytes.Count(out, []byte("-r--r----- 1 1234 5678")) != 4 {
		t.Errorf("%s", out)
	}
}

func TestADecodedFileIsNoMorePublicThanItsShards(t *testing.T) {
	out, _ := newShardBench(t, 1000).sh(0, `umask 022; chmod 755 in; evariste encode in -q --out s
		chmod 640 s/005.shard; evariste decode -q s --out out; ls -l out`)
	if !bytes.HasPrefix(out, []byte("-rwxr-x---")) {
		t.Errorf("%s", out)
	}
}

// The group's bits of a file with an ACL are its mask, and not what the group may do.
func TestTheStoredModeHeedsAnACL(t *testing.T) {
	b := newShardBench(t, 1000)
	if err := exec.CommandContext(t.Context(), "setfacl", "-m", "u:1234:rw", b.path("in")).Run(); err != nil {
		t.Skip("setfacl:", err)
	}
	if out, _ := b.sh(0, "evariste encode in --out s --json"); !bytes.Contains(out, []byte(`"mode": "600"`)) {
		t.Errorf("%s", out)
	}
}

func TestShardsThroughOtherPipes(t *testing.T) {
	b := newShardBench(t, 1000)
	b.sh(0, "evariste encode in --out s; cat s/* | evariste decode /dev/stdin --out out; cmp in out")
	out, messages := b.sh(1, "mkfifo fifo; evariste verify s/000.shard fifo --json")
	if bytes.Contains(out, []byte("recoverable")) || !strings.Contains(messages, "fifo: a FIFO is read only as standard input") {
		t.Errorf("%s%s", out, messages)
	}
}

func TestNamesCannotForgeALine(t *testing.T) {
	b := newShardBench(t, 1000)
	const forged = "x\x1b[2J\nall 14 shards are intact"
	b.check(os.Rename(b.path("in"), b.path(forged)))
	b.sh(0, "evariste encode x* --out s; cp x* s; cp s/001.shard s/\"$(ls -d x* | tr x y)\"; rm s/001.shard; truncate -s 700 s/y*")
	out, messages := b.sh(1, "evariste verify s")
	all := string(out) + messages
	if strings.Contains(all, "\x1b") || strings.Contains(all, "\nall 14") || strings.Count(all, `\x1b[2J\nall`) != 3 {
		t.Errorf("%q", all)
	}
}

func TestUnrelatedFilesAreCounted(t *testing.T) {
	b := newShardBench(t, 1000)
	b.sh(0, "evariste encode in --out s; cp s/003.shard s/copy")
	for i := range 300 {
		b.check(os.WriteFile(b.path(fmt.Sprint("s/note", i)), b.in[:i], 0o600))
	}
	out, _ := b.sh(0, "evariste verify s")
	if bytes.Count(out, []byte("\n")) != 5 || !bytes.Contains(out, []byte("300 unrelated files")) || !bytes.Contains(out, []byte("copy: duplicate")) {
		t.Errorf("%s", out)
	}
}

// Each shard takes 101 pages, and the file system has room for two more, or for one.
func TestRepairWithLittleRoom(t *testing.T) {
	b := newShardBench(t, 4_080_000)
	if err := exec.CommandContext(t.Context(), "unshare", "-rm", "mount", "-t", "tmpfs", "none", b.dir).Run(); err != nil {
		t.Skip("a file system of a given size needs a mount namespace:", err)
	}
	onSmallDisk := func(status, shards int, script string) string {
		out, messages := b.sh(status, fmt.Sprintf(`mkdir -p s; unshare -rm sh -ec '
			mount -t tmpfs -o size=%dk none s; evariste encode in -q --out s
			hurt() { for i; do echo damage | dd of=s/00$i.shard bs=1 seek=200000 conv=notrunc 2>/dev/null; done; }
			%s'`, 4*(101*shards+10), script))
		return string(out) + messages
	}
	onSmallDisk(0, 16, "hurt 0 1 2 3; evariste repair s; evariste verify s")
	// The new file must wait for the damaged ones, or it would take the room that they need.
	onSmallDisk(0, 14, "rm s/000.shard; hurt 1 2 3; evariste repair s; evariste verify s")
	out := onSmallDisk(1, 14, "rm s/00[0-3].shard; head -c 827392 /dev/zero >s/filler; evariste repair s")
	if strings.Count(out, "wrote") != 2 || !strings.Contains(out, "2 shards were not repaired") || !strings.Contains(out, "no space left") {
		t.Error(out)
	}
}
