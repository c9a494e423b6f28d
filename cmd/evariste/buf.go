package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/concbuf"
)

func bufCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "buf COMMAND", Short: "Work with a shared buffer, which readers see change atomically",
		Args: cobra.NoArgs, RunE: needsCommand,
	}
	cmd.AddCommand(bufCreateCommand(), bufWriteCommand(), bufReadCommand(), bufWatchCommand(), bufInspectCommand(), bufScrubCommand())
	return cmd
}

func bufCreateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "create PATH --size BYTES", Short: "Make a buffer of zeros", Args: cobra.ExactArgs(1)}
	cfg := concbuf.Config{Mode: 0o600}
	cmd.Flags().Var((*byteCount)(&cfg.Size), "size", "length of the value, such as 4096 or 64MiB")
	cmd.Flags().Var((*schemeFlag)(&cfg.Scheme), "scheme", "repetition or ecc")
	cmd.Flags().Var((*modeFlag)(&cfg.Mode), "mode", "the file's permissions")
	cmd.Flags().IntVar(&cfg.MaxEdits, "max-edits", 8, "ecc: the 64-byte blocks that a transaction may always change")
	cmd.Flags().BoolVar(&cfg.Wake, "wake", false, "wake watchers at each commit, in place of polling")
	_ = cmd.MarkFlagRequired("size") // it fails only for a flag that does not exist
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("max-edits") && cfg.Scheme != concbuf.ECC {
			return errors.New("--max-edits needs --scheme ecc; under repetition a transaction may change everything")
		}
		return nil
	}
	cmd.RunE = action(func(_ *cobra.Command, args []string) error {
		w, err := concbuf.Create(args[0], cfg)
		if err != nil {
			return err
		}
		return w.Close()
	})
	return cmd
}

// withWriter runs a change, and syncs whatever it did.
func withWriter(path string, change func(*concbuf.Writer) error) error {
	w, err := concbuf.OpenWriter(path)
	if err != nil {
		return err
	}
	defer w.Close()
	changeErr := change(w)
	return cmp.Or(changeErr, w.Sync())
}

// A bufVersion is a version of a buffer, as a result.
type bufVersion struct {
	Version uint64 `json:"version"`
}

func (v bufVersion) print(w io.Writer) { fmt.Fprintf(w, "version %d\n", v.Version) }

func bufWriteCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "write PATH", Short: "Commit standard input, or a file, as one transaction", Args: cobra.ExactArgs(1)}
	var offset byteCount
	cmd.Flags().Var(&offset, "offset", "where in the buffer to write")
	from, asJSON := cmd.Flags().StringP("in", "i", "", "read `FILE` in place of standard input"), jsonFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		in, err := openInput(cmd, cmp.Or(*from, "-"))
		if err != nil {
			return err
		}
		defer in.Close()
		var result bufVersion
		if err := withWriter(args[0], func(w *concbuf.Writer) error {
			err := w.Update(func(tx *concbuf.Tx) error { return copyInput(cmd.Context(), io.NewOffsetWriter(tx, int64(offset)), in) })
			result.Version = w.Version()
			return err
		}); err != nil {
			return err
		}
		return printResult(cmd, result, *asJSON) // only once it is on the disk
	})
	return cmd
}

type scrubResult struct {
	Repaired int    `json:"repaired"`
	Error    string `json:"error,omitempty"`
}

func (s scrubResult) print(w io.Writer) { fmt.Fprintf(w, "repaired %d bytes\n", s.Repaired) }

func bufScrubCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "scrub PATH", Short: "Find and repair flipped bits; the buffer must have no writer", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		var result *scrubResult // nil if the buffer did not open
		err := withWriter(args[0], func(w *concbuf.Writer) error {
			repaired, err := w.Scrub()
			result = &scrubResult{Repaired: repaired}
			return err
		})
		if result == nil {
			return err
		}
		result.Error = errorText(err)
		return errors.Join(printResult(cmd, result, *asJSON), err)
	})
	return cmd
}
