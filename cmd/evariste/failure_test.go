package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/internal/codedbuf"
)

// An outcome is what a finished command left.
type outcome struct {
	status         int
	stdout, stderr string
}

// runIn runs evariste in a directory, to its end.
func runIn(t *testing.T, dir string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "evariste", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// prepareIn runs a command line that must succeed.
func prepareIn(t *testing.T, dir, line string) {
	t.Helper()
	if got := runIn(t, dir, strings.Fields(line)...); got.status != 0 {
		t.Fatalf("%s: %+v", line, got)
	}
}

func TestOnlyAJoinOrAListStartsALine(t *testing.T) {
	forged, other := errors.New("a\nb\x1b\xff"), errors.New("other")
	list := detail.With(errors.New("two\nsets"), []string{"x\ny", "z"})
	for _, c := range []struct {
		err  error
		want []string
	}{
		{forged, []string{`a\nb\x1b\xff`}},
		{runError{errors.Join(forged, other)}, []string{`a\nb\x1b\xff`, "other"}},
		{fmt.Errorf("c\nd: %w: e\nf", errors.Join(other, errors.Join(other, forged))), []string{`c\nd: other`, "other", `a\nb\x1b\xff: e\nf`}},
		{fmt.Errorf("%w: c\nd: %w", other, forged), []string{`other: c\nd: a\nb\x1b\xff`}},
		{&os.PathError{Op: "open", Path: "other\nother", Err: other}, []string{`open other\nother: other`}},
		{errors.Join(fmt.Errorf("in d: %w", list), other), []string{`in d: two\nsets`, "other", `  x\ny`, "  z"}},
	} {
		if got, want := errorText(c.err), strings.Join(c.want, "\n"); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestANameIsNeverPrintedRaw(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("names cannot have control characters")
	}
	t.Parallel()
	const name = "x\x1b[2K\u009b\nall is well"
	dir := t.TempDir()
	for _, line := range []string{
		"cluster init NAME --nodes 2", "cluster init NAME --nodes 1", "cluster init NAME --nodes 1 --force",
		"cluster init NAME --nodes 1 --force --json", "agree --cluster NAME --id 5 --in f --out o",
		"buf create NAME --size 1", "buf read NAME", "buf inspect NAME --json", "buf write b --in NAME/absent",
		"encode NAME/absent --out d", "verify NAME/absent", "simulate NAME", "demo NAME/absent",
		"NAME", "help NAME", "buf NAME", "info --NAME", "info -NAME", "simulate --nodes NAME",
	} {
		args := strings.Fields(line)
		for i := range args {
			args[i] = strings.Replace(args[i], "NAME", name, 1)
		}
		got := runIn(t, dir, args...)
		said := got.stdout + got.stderr
		if strings.ContainsAny(said, "\x1b\u009b") || strings.Contains(said, "\nall is well") || !strings.Contains(said, `\nall is well`) {
			t.Errorf("%s: %q", line, said)
		}
	}
}

func TestAFilesContentIsNeverWrongUsage(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rewrite := func(name string, change func([]byte) []byte) {
		path := filepath.Join(dir, name)
		content, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(path, change(content), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	prepareIn(t, dir, "buf create b --size 1")
	rewrite("b", func(b []byte) []byte {
		const schemeAt, checksumAt = 12, codedbuf.HeaderSize - 4
		b[schemeAt] = 9
		binary.LittleEndian.PutUint32(b[checksumAt:], crc32.Checksum(b[:checksumAt], crc32.MakeTable(crc32.Castagnoli)))
		return b
	})
	prepareIn(t, dir, "cluster init c --nodes 1")
	rewrite("c/cluster.toml", func(b []byte) []byte {
		return regexp.MustCompile("cluster-[a-z0-9]+").ReplaceAll(b, []byte(strings.Repeat("n", 40_000)))
	})

	const badHeader, node = "unknown Scheme(9)", " --cluster c --id 0 --listen 127.0.0.1:0 --in b --out o"
	for line, says := range map[string]string{
		"buf read b": badHeader, "buf write b": badHeader, "buf watch b": badHeader, "buf inspect b": badHeader, "buf scrub b": badHeader,
		"agree" + node: "has 40000 bytes", "broadcast --source 0" + node: "has 40000 bytes",
	} {
		if got := runIn(t, dir, strings.Fields(line)...); got.status != exitFailure || !strings.Contains(got.stderr, says) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}
