package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

// A report is the result of verify, repair and decode.
type report struct {
	summary
	Intact      bool               `json:"intact"`
	Recoverable bool               `json:"recoverable"`
	Shards      []shardset.Shard   `json:"shards"` // as they were found
	LeftOut     []shardset.LeftOut `json:"left_out"`
	Wrote       []string           `json:"wrote"`
}

// dirCommand makes a command that reads the shards in a directory, and fills in
// a report. Once the shards are described, it is printed even after an error.
func dirCommand(use, short string, run func(*cobra.Command, *shardset.Dir, *report) error) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.ExactArgs(1)}
	id := cmd.Flags().String("set", "", "use the set whose `ID` starts with this, if DIR holds several")
	asJSON := jsonFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		dir, err := shardset.Open(args[0], *id)
		if err != nil {
			return err
		}
		defer dir.Close()
		r := &report{summary: summarize(dir.Set), LeftOut: dir.LeftOut(), Wrote: []string{}}
		err = run(cmd, dir, r)
		if r.Shards == nil {
			return err
		}
		return errors.Join(printResult(cmd, r, *asJSON), err)
	})
	return cmd
}

// recordPass records one pass over the shards.
func (r *report) recordPass(cmd *cobra.Command, label string, pass func(shardset.Progress) ([]shardset.Shard, error)) (err error) {
	r.Shards, err = withProgress(cmd, label, r.Length, pass)
	r.Recoverable = !errors.Is(err, shardset.ErrLost)
	r.Intact = r.Recoverable && !slices.ContainsFunc(r.Shards, func(s shardset.Shard) bool { return s.State != shardset.Intact })
	return err
}

func (r *report) verify(cmd *cobra.Command, dir *shardset.Dir) error {
	return r.recordPass(cmd, "verifying", func(p shardset.Progress) ([]shardset.Shard, error) { return dir.Verify(cmd.Context(), p) })
}

func verifyCommand() *cobra.Command {
	return dirCommand("verify DIR", "Check the shard files, and name the missing and damaged ones",
		func(cmd *cobra.Command, dir *shardset.Dir, r *report) error {
			if err := r.verify(cmd, dir); err != nil || r.Intact {
				return err
			}
			return errors.New(`damage found; "evariste repair" can mend it`)
		})
}

func repairCommand() *cobra.Command {
	return dirCommand("repair DIR", "Write the missing and damaged shard files anew",
		func(cmd *cobra.Command, dir *shardset.Dir, r *report) error {
			if err := r.verify(cmd, dir); err != nil {
				return err
			}
			written, err := withProgress(cmd, "repairing", r.Length, func(p shardset.Progress) ([]shardset.Shard, error) {
				return dir.Repair(cmd.Context(), r.Shards, p)
			})
			if err != nil {
				return err
			}
			for _, s := range written {
				r.Wrote = append(r.Wrote, s.File)
			}
			return nil
		})
}

func decodeCommand() *cobra.Command {
	var out *string
	var force *bool
	cmd := dirCommand("decode DIR --out FILE", "Recover the original file from its shard files",
		func(cmd *cobra.Command, dir *shardset.Dir, r *report) error {
			err := r.recordPass(cmd, "decoding", func(p shardset.Progress) ([]shardset.Shard, error) {
				return dir.Decode(cmd.Context(), *out, *force, p)
			})
			if err == nil {
				r.Wrote = append(r.Wrote, *out)
			}
			return err
		})
	out, force = outputFlags(cmd, "`FILE` to write", "replace FILE if it exists")
	return cmd
}

func (r *report) print(w io.Writer) {
	r.summary.print(w)
	for _, l := range r.LeftOut {
		fmt.Fprintf(w, "left out  %s: %s\n", l.File, l.Reason)
	}
	for _, s := range r.Shards {
		switch s.State {
		case shardset.Missing:
			fmt.Fprintf(w, "missing   shard %d\n", s.Index)
		case shardset.Damaged:
			fmt.Fprintf(w, "damaged   %s (shard %d): %s\n", s.File, s.Index, s.Detail)
		case shardset.Intact:
		}
	}
	if r.Intact {
		fmt.Fprintf(w, "all %d shards are intact\n", len(r.Shards))
	}
	for _, name := range r.Wrote {
		fmt.Fprintf(w, "wrote     %s\n", name)
	}
}
