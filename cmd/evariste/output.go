package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
)

// A result is what a command prints, as text or as JSON.
type result interface{ print(w io.Writer) }

func jsonFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print the result as JSON")
}

// A mark is a fact about a command that is kept in its annotations.
type mark string

const (
	resultPrinted mark = "result printed" // so a failure adds no second JSON object
	jsonLines     mark = "JSON lines"     // it prints many objects, each on one line
)

func setMark(cmd *cobra.Command, m mark) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[string(m)] = "true"
}

func hasMark(cmd *cobra.Command, m mark) bool { return cmd.Annotations[string(m)] != "" }

// printResult prints to standard output, unless the command has set another because its data goes there.
func printResult(cmd *cobra.Command, r result, asJSON bool) error {
	setMark(cmd, resultPrinted)
	if asJSON {
		return printJSON(cmd, r)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	r.print(out)
	return out.Flush()
}

func printJSON[T any](cmd *cobra.Command, value T) error {
	var encoded bytes.Buffer
	enc := json.NewEncoder(&encoded)
	if !hasMark(cmd, jsonLines) {
		enc.SetIndent("", "  ")
	}
	if err := enc.Encode(value); err != nil {
		return err
	}
	_, err := cmd.OutOrStdout().Write(quote.JSON(encoded.Bytes()))
	return err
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
