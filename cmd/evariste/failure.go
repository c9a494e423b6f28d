package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

// A failure is the JSON of a command that has no other result.
type failure struct {
	Error string `json:"error"`
}

// reportFailure prints an error and its remedy to standard error. Under --json it also
// prints the error as the result, unless there has been one.
func reportFailure(cmd *cobra.Command, err error) {
	for _, part := range messageLines(err) {
		fmt.Fprintf(os.Stderr, "evariste: %s\n", part)
	}
	for _, line := range detailLines(err) {
		fmt.Fprintln(os.Stderr, line)
	}
	switch {
	case exitStatus(cmd, err) == exitUsage:
		fmt.Fprintf(os.Stderr, "Usage: %s\nRun \"%s --help\" for more.\n", cmd.UseLine(), cmd.CommandPath())
	case errors.Is(err, fs.ErrExist) && cmd.Flags().Lookup("force") != nil:
		fmt.Fprintln(os.Stderr, "Use --force to replace it.")
	case errors.Is(err, shardset.ErrAmbiguous):
		fmt.Fprintln(os.Stderr, "Choose one with --set.")
	}
	if wantsJSON(cmd, err) && !hasMark(cmd, resultPrinted) {
		_ = printJSON(cmd, failure{errorText(err)}) // there is nowhere to say that this failed too
	}
}

// wantsJSON reports whether --json was given. Parsing stops at the first mistake,
// so after wrong usage it looks through the arguments itself.
func wantsJSON(cmd *cobra.Command, err error) bool {
	wanted := isSet(cmd, "json")
	if _, ran := errors.AsType[runError](err); ran {
		return wanted
	}
	for _, arg := range os.Args[1:] {
		name, value, hasValue := strings.Cut(arg, "=")
		switch {
		case arg == "--":
			return wanted
		case name == "--json" && hasValue:
			wanted, _ = strconv.ParseBool(value)
		case name == "--json":
			wanted = true
		}
	}
	return wanted
}

// errorText returns the value of the JSON key "error", which is empty for nil. It has
// the lines that standard error gets, without the remedy.
func errorText(err error) string {
	if err == nil {
		return ""
	}
	return strings.Join(append(messageLines(err), detailLines(err)...), "\n")
}

// messageLines returns an error's message, escaped, with a line for each part of an [errors.Join].
func messageLines(err error) []string { return strings.Split(escapeMessage(err), "\n") }

// escapeMessage escapes all of an error's message but the newlines that [errors.Join] put in it.
func escapeMessage(err error) string {
	var raw, escaped []string
	for _, cause := range causes(err) {
		raw, escaped = append(raw, cause.Error()), append(escaped, escapeMessage(cause))
	}
	rest := err.Error()
	if rest == strings.Join(raw, "\n") {
		return strings.Join(escaped, "\n")
	}
	// A wrapper has words of its own around its causes.
	var message strings.Builder
	for i := range raw {
		before, after, found := strings.Cut(rest, raw[i])
		if found {
			message.WriteString(quote.Line(before) + escaped[i])
			rest = after
		}
	}
	return message.String() + quote.Line(rest)
}

// detailLines returns the details of every [detail.Error] in err, escaped and indented.
func detailLines(err error) (lines []string) {
	if detailed, ok := err.(*detail.Error); ok { //nolint:errorlint // this walks the tree itself
		for _, line := range detailed.Lines {
			lines = append(lines, "  "+quote.Line(line))
		}
	}
	for _, cause := range causes(err) {
		lines = append(lines, detailLines(cause)...)
	}
	return lines
}

// causes returns the errors that err wraps directly.
func causes(err error) []error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return joined.Unwrap()
	}
	if cause := errors.Unwrap(err); cause != nil {
		return []error{cause}
	}
	return nil
}
