package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

// Widths in columns. A line that wraps cannot be drawn over or cleared.
const (
	figuresWidth = 40 // the percentage, the speed and the times
	minBarWidth  = 5
	maxBarWidth  = 30
)

// withProgress runs work under a progress bar, if standard error is a terminal with room for one
// and the command was not given --quiet. A total of 0 or less is unknown.
func withProgress[T any](cmd *cobra.Command, label string, total int64, work func(shardset.Progress) (T, error)) (T, error) {
	columns := terminalColumns(os.Stderr)
	width := min(columns-len(label)-figuresWidth, maxBarWidth)
	if isSet(cmd, "quiet") || width < minBarWidth {
		return work(func(int) {})
	}
	if total <= 0 {
		total = -1
	}
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionShowBytes(true),
		progressbar.OptionSetWidth(width),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish())
	// The bar's own Clear leaves its text on Windows.
	defer fmt.Fprintf(os.Stderr, "\r%*s\r", columns-1, "")
	// A bar that cannot be drawn is no reason to stop.
	return work(func(n int) { _ = bar.Add(n) })
}

// terminalColumns returns the width of a terminal, and 0 for any other file.
func terminalColumns(f *os.File) int {
	if !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	columns, _, err := term.GetSize(int(f.Fd()))
	if err != nil || columns == 0 { // as on a serial line
		return 80
	}
	return columns
}
