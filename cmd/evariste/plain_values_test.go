package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// eachFlag visits the flags of all commands whose type matches a pattern. They are new at each call.
func eachFlag(t *testing.T, pattern string, visit func(name string, value pflag.Value)) {
	t.Helper()
	kind, found := regexp.MustCompile(pattern), false
	walk(rootCommand(), func(cmd *cobra.Command) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if kind.MatchString(f.Value.Type()) {
				found = true
				visit(cmd.CommandPath()+" --"+f.Name, f.Value)
			}
		})
	})
	if !found {
		t.Errorf("no flag has a type like %s", pattern)
	}
}

func TestEveryIntegerFlagIsDecimal(t *testing.T) {
	for _, c := range []struct{ kind, text, want string }{
		{"int", "010", "10"}, {"int", "08", "8"}, {"int", "+009", "9"}, {"int", "000", "0"}, {"int", "0", "0"}, {"int", " 7 ", "7"},
		{"int", "0x10", "16"}, {"int", "0X1f", "31"}, {"int", "0b101", "5"}, {"int", "0o17", "15"}, {"int", "1_0", "10"}, {"int", "0_10", "10"},
		{"^int", "-010", "-10"},
		{"^uint64$", "18446744073709551615", "18446744073709551615"},
		{"intSlice", "010, 08,0x10", "10,8,16"},
	} {
		eachFlag(t, c.kind, func(name string, value pflag.Value) {
			err := value.Set(c.text)
			if got := strings.Trim(value.String(), "[]"); err != nil || got != c.want {
				t.Errorf("%s %q: got %s, %v, want %s", name, c.text, got, err, c.want)
			}
		})
	}
}

func TestABadValueGetsPlainWords(t *testing.T) {
	for _, c := range []struct{ kind, text, says string }{
		{"int", "", "whole number"}, {"int", "ten", "whole number"}, {"int", "1.5", "whole number"}, {"int", "00x1", "whole number"},
		{"int", "1__0", "whole number"}, {"int", "1,", "whole number"},
		{"int", "18446744073709551616", "that number is out of range"},
		{"^uint", "-1", "want 0 or more"},
		{"duration", "5", "such as 500ms"},
		{"bool", "yes", "want true or false"},
	} {
		eachFlag(t, c.kind, func(name string, value pflag.Value) {
			if err := value.Set(c.text); err == nil || !strings.Contains(err.Error(), c.says) {
				t.Errorf("%s %q: got %v, want %s", name, c.text, err, c.says)
			}
		})
	}
}
