//go:build unix

package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/cmd/evariste/internal/steady"
)

// blockingPipe returns a pipe such as a shell makes, and the descriptor of its reading end.
func blockingPipe(t *testing.T) (reader, writer *os.File, fd uintptr) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = writer.Close(), reader.Close() })
	return reader, writer, reader.Fd() // Fd makes it blocking
}

// inputFile returns an open file with some content.
func inputFile(t *testing.T, content []byte) *os.File {
	path := filepath.Join(t.TempDir(), "in")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func TestAnInterruptEndsAWaitForInput(t *testing.T) {
	reader, writer, fd := blockingPipe(t)
	cause := errors.New("a signal")
	ctx, cancel := context.WithCancelCause(t.Context())
	in, buffer := interruptible(ctx, reader), make([]byte, 5)
	fmt.Fprint(writer, "early")
	if _, err := io.ReadFull(in, buffer); err != nil {
		t.Fatal(err)
	}
	time.AfterFunc(50*time.Millisecond, func() { cancel(cause) })
	if _, err := in.Read(buffer); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
	fmt.Fprint(writer, "later")
	time.Sleep(50 * time.Millisecond)
	if string(buffer) != "early" {
		t.Errorf("the caller's buffer holds %q", buffer)
	}
	if status, err := unix.FcntlInt(fd, unix.F_GETFL, 0); err != nil || status&unix.O_NONBLOCK != 0 {
		t.Errorf("the pipe is left with flags %#x, %v", status, err)
	}
	if f := inputFile(t, nil); interruptible(ctx, f) != io.Reader(f) {
		t.Error("a regular file is wrapped")
	}
}

func TestAnInputCountsFromItsOffset(t *testing.T) {
	f := inputFile(t, sharedValue)
	for limit, fits := range map[int]bool{10: true, 9: false} {
		if _, err := f.Seek(-10, io.SeekEnd); err != nil {
			t.Fatal(err)
		}
		got, err := readAll(t.Context(), f, limit)
		if (err == nil) != fits || fits && !bytes.Equal(got, sharedValue[len(sharedValue)-10:]) {
			t.Errorf("under a limit of %d: got %q, %v", limit, got, err)
		}
	}
}

func TestAShortInputFromSysFitsASmallLimit(t *testing.T) {
	f, err := os.Open("/sys/devices/system/cpu/online")
	if err != nil {
		t.Skip(err)
	}
	defer f.Close()
	if got, err := readAll(t.Context(), f, 1000); err != nil || len(got) == 0 {
		t.Errorf("got %q, %v", got, err)
	}
}

// A meddlingContext calls meddle when it is asked whether it has ended, as readAll does after its last read.
type meddlingContext struct {
	context.Context
	meddle func()
}

func (c meddlingContext) Err() error {
	c.meddle()
	return nil
}

func TestAnInputThatChangesIsRefused(t *testing.T) {
	f := inputFile(t, sharedValue)
	ctx := meddlingContext{context.Background(), func() { _ = os.WriteFile(f.Name(), []byte("other"), 0o600) }}
	if _, err := readAll(ctx, f, len(sharedValue)); !errors.Is(err, steady.ErrChanged) {
		t.Errorf("got %v", err)
	}
}

// piped prepares the command with the given input, and buffers for its outputs.
func piped(t *testing.T, in io.Reader, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "evariste", args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = in, new(bytes.Buffer), new(bytes.Buffer)
	return cmd
}

func succeed(t *testing.T, cmd *exec.Cmd) (stdout string) {
	t.Helper()
	if err := cmd.Run(); err != nil {
		t.Errorf("%v: %v: %s", cmd.Args, err, cmd.Stderr)
	}
	return fmt.Sprint(cmd.Stdout)
}

func TestSimulateReadsStandardInput(t *testing.T) {
	t.Parallel()
	want := succeed(t, piped(t, nil, "simulate", inputFile(t, sharedValue).Name()))
	if got := succeed(t, piped(t, bytes.NewReader(sharedValue), "simulate", "-")); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestDemoReadsStandardInput(t *testing.T) {
	if testing.Short() {
		t.Skip("the demo starts several processes")
	}
	t.Parallel()
	got := succeed(t, piped(t, bytes.NewReader(sharedValue), "demo", "-"))
	if !strings.Contains(got, fmt.Sprint(len(sharedValue), " bytes as 10 data")) {
		t.Errorf("got\n%s", got)
	}
}

// smallCluster returns the folder of a new cluster of four nodes on loopback.
func smallCluster(t *testing.T) string {
	dir := t.TempDir()
	args := []string{"cluster", "init", dir}
	for range 4 {
		args = append(args, "--addr", freeAddress(t))
	}
	succeed(t, piped(t, nil, args...))
	return dir
}

func TestASignalEndsAWaitOnStandardInput(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{"simulate", "-"}, {"demo", "-"}, {"agree", "--cluster", smallCluster(t), "--id=0", "--in=-", "--out=-"}} {
		reader, writer, _ := blockingPipe(t)
		cmd := piped(t, reader, args...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		_ = writer.SetWriteDeadline(time.Now().Add(time.Minute))
		_, writeErr := writer.Write(sharedValue) // more than a pipe holds, so the command is reading by then
		time.Sleep(50 * time.Millisecond)
		if err := errors.Join(writeErr, cmd.Process.Signal(unix.SIGTERM)); err != nil {
			t.Fatal(err)
		}
		err := cmd.Wait()
		if err == nil || cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() == unix.SIGKILL {
			t.Errorf("%s: got %v, and: %s", args[0], err, cmd.Stderr)
		}
	}
}

func TestNodesReadAndWritePipes(t *testing.T) {
	t.Parallel()
	for _, command := range [][]string{{"agree"}, {"broadcast", "--source=0"}} {
		dir := smallCluster(t)
		logPath, named := filepath.Join(dir, "log"), filepath.Join(dir, "a\nb")
		log, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(log, "old")
		var nodes []*exec.Cmd
		for id, out := range [][]string{{"--out=-", "--json"}, {"--out=-"}, {"--out=/dev/stdout", "--force"}, {"--out", named}} {
			args := append([]string{"--cluster", dir, "--id", fmt.Sprint(id), "--in=-"}, out...)
			nodes = append(nodes, piped(t, bytes.NewReader(sharedValue), append(command, args...)...))
		}
		nodes[2].Stdout = log
		var running sync.WaitGroup
		for _, node := range nodes {
			running.Go(func() { succeed(t, node) })
		}
		running.Wait()
		_ = log.Close()

		logged, _ := os.ReadFile(logPath)
		written, _ := os.ReadFile(named)
		for id, got := range []string{fmt.Sprint(nodes[0].Stdout), fmt.Sprint(nodes[1].Stdout), string(logged), string(written)} {
			if got != []string{"", "", "old", ""}[id]+string(sharedValue) {
				t.Errorf("%s: node %d wrote %d bytes", command[0], id, len(got))
			}
		}
		var d decision
		_, result, _ := strings.Cut(fmt.Sprint(nodes[0].Stderr), "{")
		if err := json.Unmarshal([]byte("{"+result), &d); err != nil || d.SHA256 != fmt.Sprintf("%x", sha256.Sum256(sharedValue)) {
			t.Errorf("%s: %v in: %s", command[0], err, nodes[0].Stderr)
		}
		if said := fmt.Sprint(nodes[1].Stderr, nodes[3].Stdout); strings.Count(said, "decided  ") != 2 || !strings.Contains(said, `a\nb"`) {
			t.Errorf("%s: the nodes said: %s", command[0], said)
		}
		if command[0] == "agree" && runtime.GOOS == "linux" { // where a pipe's mode is 0600
			if info, err := os.Stat(named); err != nil || info.Mode() != 0o600 {
				t.Errorf("the output is wider than the input: %v, %v", info, err)
			}
		}
	}
}

func TestAFailingNodeKeepsStandardOutputClean(t *testing.T) {
	t.Parallel()
	cmd := piped(t, nil, "agree", "--cluster", t.TempDir(), "--id=0", "--in=-", "--out=-", "--json")
	if err := cmd.Run(); err == nil || fmt.Sprint(cmd.Stdout) != "" {
		t.Errorf("got %v, and printed %s", err, cmd.Stdout)
	}
}
