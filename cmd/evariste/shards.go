package main

import (
	"errors"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
)

const pathsHelp = "\nEach PATH is a folder of shard files, a file with shards or parts of them in it, or - for standard input."

// A shardWork reads a set of shards. It returns its findings even with an error, if it has read all files.
type shardWork func(*cobra.Command, *shardset.Collection, shardset.Progress) (shardset.Findings, error)

// readShards gives a command its flags and a body that does the work and reports on it.
// The progress bar has the given label.
func readShards(cmd *cobra.Command, label string, work shardWork) {
	cmd.Long += pathsHelp
	id := cmd.Flags().String("set", "", "use the set whose `ID` starts with this, if there are several")
	show := reportFlags(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		limitMemory()
		c, err := shardset.Open(cmd.Context(), shardset.Query{Paths: args, Set: *id, OpenPipe: pipeOpener(cmd)})
		if err != nil {
			return err
		}
		defer c.Close()
		findings, err := withProgress(cmd, label, c.Length, func(p shardset.Progress) (shardset.Findings, error) {
			return work(cmd, c, p)
		})
		if findings.Shards == nil {
			return err
		}
		return errors.Join(show(newReport(c, findings, err)), err)
	})
}

// limitMemory keeps garbage from doubling what the widest damaged stripes take, unless GOMEMLIMIT is lower.
func limitMemory() {
	const limit = 48 << 20
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), limit))
}

func pipeOpener(cmd *cobra.Command) func(string) (io.ReadCloser, error) {
	return func(path string) (io.ReadCloser, error) {
		in, err := openInput(cmd, path)
		if err != nil {
			return nil, err
		}
		return struct {
			io.Reader
			io.Closer
		}{interruptible(cmd.Context(), in), in}, nil
	}
}

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "verify PATH...", Args: cobra.MinimumNArgs(1), Short: "Check the shard files, and name the missing and damaged ones",
		Long: "Read every block, and name the shards that are missing or damaged. The status is 0 only if none is.",
	}
	readShards(cmd, "verifying", func(cmd *cobra.Command, c *shardset.Collection, p shardset.Progress) (shardset.Findings, error) {
		findings, err := c.Verify(cmd.Context(), p)
		if err != nil || allIntact(findings.Shards) {
			return findings, err
		}
		return findings, errors.New(`damage found; "evariste repair" can mend it`)
	})
	return cmd
}

func repairCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "repair PATH...", Args: cobra.MinimumNArgs(1), Short: "Write the missing and damaged shard files anew",
		Long: "Replace each damaged shard file, and write each missing one into the folder that has the fewest.\n" +
			"Give all of the set's folders, the empty one of a new disk too.",
	}
	readShards(cmd, "repairing", func(cmd *cobra.Command, c *shardset.Collection, p shardset.Progress) (shardset.Findings, error) {
		return c.Repair(cmd.Context(), p)
	})
	return cmd
}

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "decode PATH... --out FILE", Short: "Recover the original file from its shard files",
		Long: "Recover the original file, with its mode and its time. A pipe gets only what has been checked.",
	}
	var out *string
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if outfile.IsStdout(*out) {
			cmd.SetOut(cmd.ErrOrStderr())
		}
		return cobra.MinimumNArgs(1)(cmd, args)
	}
	out, force := outputFlags(cmd, "`FILE` to write, or - for standard output", "replace FILE if it exists")
	salvage := cmd.Flags().Bool("salvage", false, "write FILE even if parts of it are lost, and name those; the status is then 1")
	readShards(cmd, "decoding", func(cmd *cobra.Command, c *shardset.Collection, p shardset.Progress) (shardset.Findings, error) {
		return c.Decode(cmd.Context(), shardset.Target{Path: *out, Replace: *force, Salvage: *salvage}, p)
	})
	return cmd
}
