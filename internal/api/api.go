// Package api holds what is exported, and the command's flags, to listings that only grow.
package api

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var add = flag.Bool("add", false, "add what is new to the listing")

// Check fails the test if a line of the listing at path is not among the current ones, or if one of those
// is not listed. The flag -add lists the new ones. Nothing takes a line out.
func Check(t *testing.T, path string, current []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	gone, added := without(listed, current), without(current, listed)
	if len(gone) > 0 {
		t.Errorf("programs may rely on these, which are gone or changed:\n%s", strings.Join(gone, "\n"))
	}
	switch {
	case len(added) == 0:
	case *add && len(gone) == 0:
		all := slices.Sorted(slices.Values(slices.Concat(listed, added)))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	default:
		t.Errorf("these are new; if they are to be kept for good, run this test with -add:\n%s", strings.Join(added, "\n"))
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
