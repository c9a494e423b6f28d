package main

import (
	"fmt"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/evariste/evariste/internal/api"
)

func TestCommandsAndFlagsAreKept(t *testing.T) {
	var lines []string
	var list func(*cobra.Command)
	list = func(c *cobra.Command) {
		if c.Hidden {
			return
		}
		lines = append(lines, c.CommandPath())
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Hidden {
				return
			}
			line := fmt.Sprintf("%s --%s %s, default %q", c.CommandPath(), f.Name, f.Value.Type(), f.DefValue)
			if lines = append(lines, line); f.Annotations[cobra.BashCompOneRequiredFlag] == nil {
				lines = append(lines, fmt.Sprintf("%s --%s is optional", c.CommandPath(), f.Name))
			}
			if f.Shorthand != "" {
				lines = append(lines, fmt.Sprintf("%s --%s is -%s", c.CommandPath(), f.Name, f.Shorthand))
			}
		})
		for _, sub := range c.Commands() {
			list(sub)
		}
	}
	list(rootCommand())
	api.Check(t, "../../internal/api/command.txt", lines)
}
