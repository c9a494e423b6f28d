package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

// A report is the result of verify, repair and decode.
type report struct {
	summary
	*shardset.Spread                    // only of a set that is intact
	Intact           bool               `json:"intact"`
	Recoverable      *bool              `json:"recoverable,omitempty"` // nil if a permission or a limit left that open
	Shards           []shardset.Shard   `json:"shards"`                // as they were found
	LeftOut          []shardset.LeftOut `json:"left_out"`
	Wrote            []string           `json:"wrote"`
	LostRanges       []shardset.Range   `json:"lost_ranges,omitempty"`
	Error            string             `json:"error,omitempty"`
}

func newReport(c *shardset.Collection, findings shardset.Findings, err error) report {
	r := report{
		summary: summarize(c.Set, c.Label),
		Shards:  findings.Shards, LeftOut: findings.LeftOut, Wrote: findings.Wrote, LostRanges: findings.Lost, Error: errorText(err),
	}
	if !errors.Is(err, shardset.ErrUndecided) {
		recoverable := !errors.Is(err, shardset.ErrLost)
		r.Recoverable = &recoverable
		r.Intact = recoverable && allIntact(r.Shards)
	}
	if r.Intact {
		r.Spread = findings.Spread
	}
	return r
}

func allIntact(shards []shardset.Shard) bool {
	return !slices.ContainsFunc(shards, func(s shardset.Shard) bool { return s.State != shardset.Intact })
}

// reportFlags adds --json and --quiet, and returns the function that prints a result as they ask.
func reportFlags(cmd *cobra.Command) (show func(result) error) {
	asJSON := jsonFlag(cmd)
	quiet := cmd.Flags().BoolP("quiet", "q", false, "print only errors and lost ranges, unless --json is given")
	return func(r result) error {
		if *quiet && !*asJSON {
			whole, _ := r.(report)
			r = lostRanges(whole.LostRanges)
		}
		return printResult(cmd, r, *asJSON)
	}
}

func (r report) print(w io.Writer) {
	r.summary.print(w)
	if r.Name != "" {
		fmt.Fprintf(w, "original  %s\n", quote.Name(r.Name))
	}
	printLeftOut(w, r.LeftOut)
	for _, s := range r.Shards {
		switch s.State {
		case shardset.Missing:
			fmt.Fprintf(w, "missing   shard %d\n", s.Index)
		case shardset.Damaged, shardset.Unreadable:
			fmt.Fprintf(w, "%-9s %s (shard %d): %s\n", s.State, quote.Name(s.File), s.Index, s.Detail)
		case shardset.Intact:
		}
	}
	if r.Intact {
		fmt.Fprintf(w, "all %d shards are intact\n", len(r.Shards))
	}
	printSpread(w, r.Spread)
	for _, name := range r.Wrote {
		fmt.Fprintf(w, "wrote     %s\n", quote.Name(name))
	}
	lostRanges(r.LostRanges).print(w)
}

// printLeftOut names a few files, and counts the rest. Many unrelated files get only a count.
func printLeftOut(w io.Writer, all []shardset.LeftOut) {
	const maxUnrelated, maxNamed = 5, 20
	named := slices.DeleteFunc(slices.Clone(all), func(l shardset.LeftOut) bool { return l.Unrelated })
	unrelated := len(all) - len(named)
	if unrelated <= maxUnrelated {
		named, unrelated = all, 0
	}
	for _, l := range named[:min(len(named), maxNamed)] {
		fmt.Fprintf(w, "left out  %s: %s\n", quote.Name(l.File), l.Reason)
	}
	if len(named) > maxNamed {
		fmt.Fprintf(w, "left out  %s, which --json lists\n", countOf(len(named)-maxNamed, "more file"))
	}
	if unrelated > 0 {
		fmt.Fprintf(w, "left out  %d unrelated files\n", unrelated)
	}
}

type lostRanges []shardset.Range

func (l lostRanges) print(w io.Writer) {
	for _, r := range l {
		fmt.Fprintf(w, "lost      %v\n", r)
	}
}
