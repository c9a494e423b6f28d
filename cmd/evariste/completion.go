package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/evariste/evariste/cmd/evariste/internal/simulate"
	"github.com/evariste/evariste/concbuf"
)

// flagChoices has the values of each flag that takes one of a list.
var flagChoices = map[string][]string{
	"protocol":  simulate.Protocols(),
	"adversary": simulate.Adversaries(),
	"scheme":    {concbuf.Repetition.String(), concbuf.ECC.String()},
}

// addCompletions tells a shell what to offer for a command's flags and arguments. A flag takes
// a path only if its help calls the value FILE, PATH or DIR.
func addCompletions(cmd *cobra.Command) {
	if slices.Contains([]string{"info", "agree", "broadcast"}, cmd.Name()) { // they take no arguments
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		switch value, _ := pflag.UnquoteUsage(flag); value {
		case "FILE", "PATH": // file names are the default
		case "DIR":
			_ = cmd.MarkFlagDirname(flag.Name) // it fails only for a flag that does not exist
		default:
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, offer(flagChoices[flag.Name])) // a flag may have its own
		}
	})
}

// offer completes a word from these choices, and never from file names.
func offer(choices []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		matches := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool { return !strings.HasPrefix(choice, typed) })
		return matches, cobra.ShellCompDirectiveNoFileComp
	}
}
