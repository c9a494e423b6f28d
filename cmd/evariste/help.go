package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/spf13/cobra"
)

// needsCommand is the body of a command that only groups others.
func needsCommand(group *cobra.Command, _ []string) error {
	err := &detail.Error{Err: errors.New("a command is needed")}
	for _, c := range group.Commands() {
		if !c.Hidden {
			err.Lines = append(err.Lines, fmt.Sprintf("%-11s %s", c.Name(), c.Short))
		}
	}
	return err
}

// refuseUnknownCommands makes a mistyped command wrong usage, with a suggestion, wherever it stands.
// Cobra does that only for the first word, and answers "help encdoe" with success.
func refuseUnknownCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch {
		case cmd.Name() == "help":
			cmd.Args = knownTopic
		case cmd.HasSubCommands():
			cmd.Args = noOtherCommand
			if !cmd.Runnable() { // or its arguments would not be checked
				cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
			}
		}
	}
	// In "buf wrte --in f" the mistake is the command, and not the flag.
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
			return noOtherCommand(cmd, cmd.Flags().Args())
		}
		return err
	})
}

// knownTopic checks the arguments of "help".
func knownTopic(help *cobra.Command, args []string) error {
	topic, rest, err := help.Root().Find(args)
	if err != nil || !topic.HasSubCommands() {
		return err
	}
	return noOtherCommand(topic, rest)
}

// noOtherCommand refuses the words that follow a group, which are none of its commands.
func noOtherCommand(group *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	group.SuggestionsMinimumDistance = 2
	return unknownCommand(cobra.NoArgs(group, args).Error(), group.SuggestionsFor(args[0]))
}

// withSuggestions rewrites cobra's error for an unknown first word, which has several lines.
// It returns any other error as it is.
func withSuggestions(err error) error {
	message, suggestions, found := strings.Cut(err.Error(), "\n\nDid you mean this?\n")
	if !found || len(causes(err)) > 0 || !strings.HasPrefix(message, "unknown command ") {
		return err
	}
	return unknownCommand(message, strings.Fields(suggestions))
}

func unknownCommand(message string, suggestions []string) error {
	err := &detail.Error{Err: errors.New(message)}
	if len(suggestions) > 0 {
		err.Lines = []string{"Did you mean " + strings.Join(suggestions, " or ") + "?"}
	}
	return err
}
