package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

func init() { commands["half-done"] = halfDone }

// halfDone draws a bar, and stops in the middle as a failure would.
func halfDone() {
	cmd := &cobra.Command{Run: func(cmd *cobra.Command, _ []string) {
		_, _ = withProgress(cmd, "repairing", 2e9, func(advance shardset.Progress) (int, error) {
			time.Sleep(120 * time.Millisecond) // past the pause between two drawings
			advance(1e9)
			return 0, nil
		})
		fmt.Fprintln(os.Stderr, "stopped")
	}}
	cmd.Flags().Bool("quiet", false, "")
	_ = cmd.Execute()
}

// onTerminal runs a command with a pseudo-terminal as its standard error, and returns what that was sent.
func onTerminal(t *testing.T, columns uint16, args ...string) string {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer master.Close()
	fd := int(master.Fd())
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	unlockErr := unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)
	sizeErr := unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: columns})
	terminal, openErr := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err := errors.Join(err, unlockErr, sizeErr, openErr); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Stderr = terminal
	if err := errors.Join(cmd.Start(), terminal.Close()); err != nil {
		t.Fatal(err)
	}
	sent, _ := io.ReadAll(master) // it ends with EIO, once the command has closed its side
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %s", err, sent)
	}
	return string(sent)
}

// screen returns what a terminal shows in the end, where a carriage return goes back and a long line wraps.
func screen(sent string, columns int) string {
	var shown []string
	row, column := slices.Repeat([]rune{' '}, columns), 0
	nextRow := func() {
		shown = append(shown, strings.TrimRight(string(row), " "))
		row, column = slices.Repeat([]rune{' '}, columns), 0
	}
	for _, r := range sent {
		switch r {
		case '\r':
			column = 0
		case '\n':
			nextRow()
		default:
			if column == columns {
				nextRow()
			}
			row[column] = r
			column++
		}
	}
	nextRow()
	return strings.Join(shown, "\n")
}

func TestTheBarIsDrawnOnATerminalAndThenCleared(t *testing.T) {
	t.Parallel()
	for columns, drawn := range map[uint16]bool{80: true, 56: true, 30: false} {
		sent := onTerminal(t, columns, "half-done")
		if strings.Contains(sent, "repairing  50%") != drawn || screen(sent, int(columns)) != "stopped\n" {
			t.Errorf("%d columns: sent %q", columns, sent)
		}
	}
	if sent := onTerminal(t, 80, "half-done", "--quiet"); sent != "stopped\r\n" {
		t.Errorf("with --quiet: sent %q", sent)
	}
}

func TestCommandsDrawABarOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	file, shards := filepath.Join(dir, "file"), filepath.Join(dir, "shards")
	if err := os.WriteFile(file, make([]byte, 4<<20), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		label string
		args  []string
	}{
		{"encoding", []string{"encode", file, "--out", shards, "--force"}},
		{"verifying", []string{"verify", shards}},
		{"decoding", []string{"decode", shards, "--out", file, "--force"}},
	} {
		sent := onTerminal(t, 80, append([]string{"evariste"}, c.args...)...)
		if !strings.Contains(sent, c.label) || screen(sent, 80) != "" {
			t.Errorf("%s on a terminal: sent %q", c.label, sent)
		}
		if got := runIn(t, dir, c.args...); got.status != 0 || got.stderr != "" || strings.Contains(got.stdout, "\r") {
			t.Errorf("%s on a pipe: %+v", c.label, got)
		}
	}
}
