package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/evariste/evariste/cmd/evariste/internal/simulate"
	"github.com/evariste/evariste/internal/api"
)

func TestCommandsAndFlagsAreKept(t *testing.T) {
	lines := slices.Concat(describeCommand(rootCommand()), jsonKeys(t, ".", "internal/shardset", "internal/simulate"))
	for flag, values := range map[string][]string{"protocol": simulate.Protocols(), "adversary": simulate.Adversaries()} {
		for _, value := range values {
			lines = append(lines, fmt.Sprintf("evariste simulate --%s %s", flag, value))
		}
	}
	api.Check(t, "../../internal/api/command.txt", lines)
}

func describeCommand(c *cobra.Command) (lines []string) {
	if c.Hidden {
		return nil
	}
	name, required := c.CommandPath(), []string{}
	for count := range 3 {
		if c.Args != nil && c.ValidateArgs(make([]string, count)) == nil {
			lines = append(lines, fmt.Sprintf("%s takes arguments: %d", name, count))
		}
	}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			lines = append(lines, fmt.Sprintf("%s --%s %s, default %q", name, f.Name, f.Value.Type(), f.DefValue))
		}
		if f.Shorthand != "" {
			lines = append(lines, fmt.Sprintf("%s --%s is -%s", name, f.Name, f.Shorthand))
		}
		if f.Annotations[cobra.BashCompOneRequiredFlag] != nil {
			required = append(required, f.Name)
		}
	})
	for _, sub := range c.Commands() {
		lines = append(lines, describeCommand(sub)...)
	}
	return append(lines, fmt.Sprintf("%s requires %v", name, required))
}

// jsonKeys returns a line for each key that the source in these folders prints.
func jsonKeys(t *testing.T, folders ...string) (lines []string) {
	tag := regexp.MustCompile("`json:\"([^\",-]+)")
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		for _, e := range entries {
			if err == nil && strings.HasSuffix(e.Name(), ".go") && !strings.HasSuffix(e.Name(), "_test.go") {
				var source []byte
				source, err = os.ReadFile(filepath.Join(folder, e.Name()))
				for _, match := range tag.FindAllSubmatch(source, -1) {
					lines = append(lines, fmt.Sprintf("--json has the key %s", match[1]))
				}
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}
