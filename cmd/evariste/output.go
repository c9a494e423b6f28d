package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

// A result is what a command prints, as text or as JSON.
type result interface{ print(w io.Writer) }

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print the result as JSON")
}

// printResult prints to standard output, unless the command has set another because its data goes there.
func printResult(cmd *cobra.Command, r result, asJSON bool) error {
	if !asJSON {
		out := bufio.NewWriter(cmd.OutOrStdout())
		r.print(out)
		return out.Flush()
	}
	enc := json.NewEncoder(cmd.OutOrStdout())
	enc.SetIndent("", "  ")
	return enc.Encode(r)
}

// outputFlags adds --out, which is required, and --force.
func outputFlags(cmd *cobra.Command, outUsage, forceUsage string) (out *string, force *bool) {
	out, force = cmd.Flags().StringP("out", "o", "", outUsage), cmd.Flags().Bool("force", false, forceUsage)
	cmd.Args = cobra.MatchAll(cmd.Args, func(*cobra.Command, []string) error {
		if *out == "" {
			return errors.New("--out is required")
		}
		return nil
	})
	return out, force
}

// withProgress runs work under a progress bar, if standard error is a terminal and the
// command was not given --quiet. A total of 0 or less is unknown.
func withProgress[T any](cmd *cobra.Command, label string, total int64, work func(shardset.Progress) (T, error)) (T, error) {
	if isSet(cmd, "quiet") || !term.IsTerminal(int(os.Stderr.Fd())) {
		return work(func(int) {})
	}
	if total <= 0 {
		total = -1
	}
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionShowBytes(true),
		progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish())
	// A bar that cannot be drawn is no reason to stop.
	defer func() { _ = bar.Clear() }()
	return work(func(n int) { _ = bar.Add(n) })
}

// verboseFlag adds --verbose. Its result gives a logger to standard error, which without
// the flag has the given level.
func verboseFlag(cmd *cobra.Command) func(slog.Level) *slog.Logger {
	verbose := cmd.Flags().BoolP("verbose", "v", false, "log each stage to standard error")
	return func(level slog.Level) *slog.Logger {
		if *verbose {
			level = slog.LevelDebug
		}
		return slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
	}
}

// isSet reports whether the command has this boolean flag, and it is true.
func isSet(cmd *cobra.Command, name string) bool {
	set, err := cmd.Flags().GetBool(name)
	return err == nil && set
}
