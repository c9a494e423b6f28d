//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
)

func init() { commands["slow-cleaner"] = slowCleaner }

// slowCleaner says when it is ready, and after a signal cleans up until its input ends.
func slowCleaner() {
	interrupt.Die(interrupt.Catch(func(ctx context.Context) {
		fmt.Println("ready")
		<-ctx.Done()
		fmt.Println("cleaning")
		_, _ = io.Copy(io.Discard, os.Stdin)
		fmt.Println("done")
	}))
}

// A running command has its directory as TMPDIR too, and a process group of its own.
type running struct {
	*exec.Cmd
	t      *testing.T
	stdin  io.WriteCloser
	stdout *os.File
	lines  *bufio.Reader // of stdout
	stderr strings.Builder
}

func startIn(t *testing.T, dir string, args ...string) *running {
	t.Helper()
	// A child inherits a signal that is ignored, as in a background job, but not one that is caught.
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGHUP} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := &running{Cmd: exec.CommandContext(ctx, args[0], args[1:]...), t: t}
	out, childOut, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer childOut.Close()
	t.Cleanup(func() { _ = out.Close() })
	r.stdout, r.lines = out, bufio.NewReader(out)
	r.Dir, r.Env, r.Stdout, r.Stderr = dir, append(os.Environ(), "TMPDIR="+dir), childOut, &r.stderr
	r.SysProcAttr, r.WaitDelay = &syscall.SysProcAttr{Setpgid: true}, 10*time.Second
	r.stdin, err = r.StdinPipe()
	if err := errors.Join(err, r.Start()); err != nil {
		t.Fatal(err)
	}
	return r
}

// send signals the command's group, as a terminal does.
func (r *running) send(s syscall.Signal) {
	if err := syscall.Kill(-r.Process.Pid, s); err != nil {
		r.t.Fatal(err)
	}
}

// await reads up to a line of standard output that starts with these words.
func (r *running) await(start string) {
	r.t.Helper()
	for {
		line, err := r.lines.ReadString('\n')
		if strings.HasPrefix(line, start) {
			return
		}
		if err != nil {
			r.t.Fatalf("no line starts with %q: %v, %s", start, r.Wait(), &r.stderr)
		}
	}
}

// diesOf waits for the command, and wants it dead of this signal.
func (r *running) diesOf(want syscall.Signal) {
	r.t.Helper()
	err := r.Wait()
	status, _ := r.ProcessState.Sys().(syscall.WaitStatus)
	if !status.Signaled() || status.Signal() != want {
		r.t.Errorf("%v: got %v, want death by %v: %s", r.Args, err, want, &r.stderr)
	}
}

// temporaries returns the temporary files and folders under dir.
func temporaries(dir string) (paths []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
		if strings.Contains(path, "evariste-") {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

// makeFIFO returns a folder with a named pipe in it, and a function that opens the pipe once it has a reader.
func makeFIFO(t *testing.T) (dir string, open func() *os.File) {
	dir = t.TempDir()
	path := filepath.Join(dir, "fifo")
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	return dir, func() (feed *os.File) {
		eventually(t, "a reader of the pipe", func() bool {
			feed, _ = os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
			return feed != nil
		})
		t.Cleanup(func() { _ = feed.Close() })
		return feed
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func TestACommandCleansUpAndDiesOfItsSignal(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		line   string
		signal syscall.Signal
	}{
		{"encode fifo --out d", syscall.SIGINT},
		{"encode fifo --out d", syscall.SIGTERM},
		{"encode fifo --out d", syscall.SIGHUP},
		{"buf write b --in fifo", syscall.SIGINT},
		{"simulate fifo", syscall.SIGTERM},
		{"agree --cluster c --id 0 --in fifo --out o", syscall.SIGHUP},
	} {
		dir, openFIFO := makeFIFO(t)
		prepareIn(t, dir, "buf create b --size 1")
		prepareIn(t, dir, "cluster init c --nodes 1")
		r := startIn(t, dir, strings.Fields("evariste "+c.line+" --json")...)
		feed := openFIFO()
		if r.Args[1] == "encode" {
			go func() { _, _ = feed.Write(make([]byte, 8<<20)) }() // the signal may cut it short
			eventually(t, "a temporary file", func() bool { return len(temporaries(dir)) > 0 })
		}
		r.send(c.signal)
		r.diesOf(c.signal)

		var got failure
		stdout, _ := io.ReadAll(r.lines)
		says := c.signal.String() + " signal received"
		if err := json.Unmarshal(stdout, &got); err != nil || !strings.Contains(got.Error, says) || !strings.Contains(r.stderr.String(), says) {
			t.Errorf("%s: printed %s and %s", c.line, stdout, &r.stderr)
		}
		if left := temporaries(dir); len(left) > 0 {
			t.Errorf("%s: left %v", c.line, left)
		}
	}
}

func TestAnInterruptEndsAShellLoop(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	t.Parallel()
	dir := t.TempDir()
	prepareIn(t, dir, "buf create b --size 1")
	r := startIn(t, dir, "bash", "-c", "for i in 1 2; do evariste buf watch b --count $((3 - i)); done")
	r.await("version 0")
	r.send(syscall.SIGINT)
	r.diesOf(syscall.SIGINT)
	if rest, _ := io.ReadAll(r.lines); len(rest) > 0 || r.stderr.Len() > 0 {
		t.Errorf("it went on with %q and %q", rest, &r.stderr)
	}
}

func TestAnIgnoredSignalStaysIgnored(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	prepareIn(t, dir, "buf create b --size 1")
	r := startIn(t, dir, "sh", "-c", "trap '' INT HUP; exec evariste buf watch b")
	r.await("version 0")
	r.send(syscall.SIGINT)
	r.send(syscall.SIGHUP)
	prepareIn(t, dir, "buf write b")
	r.await("version 1")
	r.send(syscall.SIGTERM)
	r.diesOf(syscall.SIGTERM)
}

func TestOnlyALaterSignalCutsTheCleaningShort(t *testing.T) {
	t.Parallel()
	r := startIn(t, t.TempDir(), "slow-cleaner")
	r.await("ready")
	start := time.Now()
	r.send(syscall.SIGTERM)
	r.await("cleaning")
	r.send(syscall.SIGTERM)
	if time.Since(start) < 400*time.Millisecond { // or the machine was too busy to send an echo
		_ = r.stdin.Close()
		r.await("done")
	}
	_ = r.stdin.Close()
	r.diesOf(syscall.SIGTERM)

	r = startIn(t, t.TempDir(), "slow-cleaner")
	r.await("ready")
	r.send(syscall.SIGTERM)
	r.await("cleaning")
	go func() {
		for r.Process.Signal(syscall.SIGINT) == nil {
			time.Sleep(50 * time.Millisecond)
		}
	}()
	r.diesOf(syscall.SIGINT)
}

func TestASignalEndsAWriteToAFullPipe(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	prepareIn(t, dir, "buf create b --size 2MiB")
	for _, line := range []string{"evariste buf read b", "evariste buf watch b --length 2MiB"} {
		r := startIn(t, dir, strings.Fields(line)...)
		if _, err := r.lines.ReadByte(); err != nil {
			t.Fatal(err)
		}
		r.send(syscall.SIGTERM)
		r.diesOf(syscall.SIGTERM)
	}
}

func TestAClosedOutputEndsTheCommandInSilence(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	prepareIn(t, dir, "buf create b --size 2MiB")
	// The demo's next line after that one comes while it has a temporary folder.
	for line, last := range map[string]string{"buf read b": "", "buf watch b --length 2MiB --json": "", "demo b": "buffer "} {
		r := startIn(t, dir, strings.Fields("evariste "+line)...)
		if last != "" {
			r.await(last)
		}
		_ = r.stdout.Close()
		r.diesOf(syscall.SIGPIPE)
		if left := temporaries(dir); len(left) > 0 || r.stderr.Len() > 0 {
			t.Errorf("%s: left %v, and said %q", line, left, &r.stderr)
		}
	}
}

// Writing to a peer that has gone raises SIGPIPE, and a node must live through that.
func TestAnotherBrokenPipeIsNoInterrupt(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	prepareIn(t, dir, "buf create b --size 1")
	r := startIn(t, dir, "evariste", "buf", "watch", "b", "--count", "2")
	r.await("version 0")
	r.send(syscall.SIGPIPE)
	prepareIn(t, dir, "buf write b")
	r.await("version 1")
	if err := r.Wait(); err != nil {
		t.Error(err)
	}
}
