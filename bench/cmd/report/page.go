package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
)

// blocks is the text for some of the page's blocks, by name.
type blocks map[string]string

func (b blocks) saveIn(path string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page, err := b.putIn(string(old))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := os.WriteFile(path+".new", []byte(page), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func (b blocks) putIn(page string) (string, error) {
	const end = "<!-- end -->"
	for name, text := range b {
		start := "<!-- " + name + " -->"
		before, rest, found := strings.Cut(page, start)
		old, after, ended := strings.Cut(rest, end)
		if !found || !ended || strings.Contains(old, "<!--") {
			return "", fmt.Errorf("it needs the comment %s, and then %s", start, end)
		}
		page = before + start + "\n\n" + strings.TrimSpace(text) + "\n\n" + end + after
	}
	return page, nil
}

// A table is Markdown, with a column of names and then columns of figures.
type table struct{ strings.Builder }

func newTable(heads ...string) *table {
	t := new(table)
	t.text(heads...)
	t.WriteString("|---|" + strings.Repeat("--:|", len(heads)-1) + "\n")
	return t
}

func (t *table) text(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

func (t *table) row(name string, samples ...sample) {
	cells := []string{name}
	for _, s := range samples {
		cells = append(cells, s.String())
	}
	t.text(cells...)
}

// units adds a row of one benchmark's values.
func (t *table) units(label string, r *results, name string, units ...string) {
	var samples []sample
	for _, unit := range units {
		samples = append(samples, r.get(name, unit))
	}
	t.row(label, samples...)
}

// unmeasured stands for a peer that was not built in, or a limit that this CPU has no loop for.
const unmeasured = "-"

// number gives three significant digits, or two below 1.
func number(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return unmeasured
	}
	digits := 3
	if v < 0.995 {
		digits = 2
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it cannot fail
	if v >= 100 || v == 0 {
		return whole(v)
	}
	return strconv.FormatFloat(v, 'f', digits-1-int(math.Floor(math.Log10(v))), 64)
}

func whole(v float64) string {
	if math.IsNaN(v) {
		return unmeasured
	}
	s := strconv.FormatFloat(v, 'f', 0, 64)
	for at := len(s) - 3; at > 0; at -= 3 {
		s = s[:at] + "," + s[at:]
	}
	return s
}

func byteSize(n int) string {
	for _, unit := range []struct {
		shift int
		name  string
	}{{20, " MiB"}, {10, " KiB"}} {
		if n > 0 && n%(1<<unit.shift) == 0 {
			return strconv.Itoa(n>>unit.shift) + unit.name
		}
	}
	return whole(float64(n)) + " B"
}

// A shape is how the benchmarks name a code and its shards: "10+4x4096".
type shape string

func (s shape) split() (code string, size int) {
	code, bytes, _ := strings.Cut(string(s), "x")
	size, _ = strconv.Atoi(bytes) // 0 stands for none
	return code, size
}

func (s shape) String() string {
	code, size := s.split()
	if size == 0 {
		return code
	}
	return code + " x " + byteSize(size)
}
