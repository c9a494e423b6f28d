package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/concbuf"
)

// readerCommand makes a command that opens a buffer for reading.
func readerCommand(use, short string, run func(*cobra.Command, *concbuf.Reader) error) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cobra.ExactArgs(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			r, err := concbuf.OpenReader(args[0])
			if err != nil {
				return err
			}
			defer r.Close()
			return run(cmd, r)
		}),
	}
}

// A bufRange is the flags that choose a part of a buffer.
type bufRange struct{ offset, length byteCount }

func (b *bufRange) addFlags(cmd *cobra.Command, lengthUsage string) {
	cmd.Flags().Var(&b.offset, "offset", "where in the buffer to start")
	cmd.Flags().Var(&b.length, "length", lengthUsage)
}

func (b *bufRange) snapshot(r *concbuf.Reader) (value []byte, version uint64, err error) {
	if size := r.Config().Size; int(b.length) > size {
		return nil, 0, fmt.Errorf("%w: %d bytes, and the buffer has %d", concbuf.ErrRange, b.length, size)
	}
	value = make([]byte, b.length)
	version, err = r.Snapshot(value, int64(b.offset))
	return value, version, err
}

func bufReadCommand() *cobra.Command {
	var part bufRange
	cmd := readerCommand("read PATH", "Write a snapshot to standard output", func(cmd *cobra.Command, r *concbuf.Reader) error {
		if !cmd.Flags().Changed("length") {
			part.length = max(byteCount(r.Config().Size)-part.offset, 0)
		}
		value, _, err := part.snapshot(r)
		if err != nil {
			return err
		}
		return interrupt.Await(cmd.Context(), func() error {
			_, err := os.Stdout.Write(value)
			return err
		})
	})
	part.addFlags(cmd, "how much to read (default: to the end)")
	return cmd
}

func bufWatchCommand() *cobra.Command {
	var part bufRange
	var count *uint
	var asJSON *bool
	cmd := readerCommand("watch PATH", "Print a line for the version now, and for each later one that is seen",
		func(cmd *cobra.Command, r *concbuf.Reader) error {
			err := watch(cmd, r, part, *count, *asJSON)
			if errors.Is(err, context.Canceled) { // an interrupt is the usual way to end, and needs no message
				return nil
			}
			return err
		})
	part.addFlags(cmd, "how much of the value to print")
	count, asJSON = cmd.Flags().Uint("count", 0, "stop after `N` lines"), jsonFlag(cmd)
	setMark(cmd, jsonLines)
	return cmd
}

// watch prints count versions, or with 0 all until it is interrupted.
func watch(cmd *cobra.Command, r *concbuf.Reader, part bufRange, count uint, asJSON bool) error {
	for lines := uint(1); ; lines++ {
		value, version, err := part.snapshot(r)
		if err != nil {
			return err
		}
		err = interrupt.Await(cmd.Context(), func() error { return printWatched(cmd, version, value, asJSON) })
		if err != nil || lines == count {
			return err
		}
		if err := awaitCommit(cmd.Context(), r, version); err != nil {
			return err
		}
	}
}

func printWatched(cmd *cobra.Command, version uint64, value []byte, asJSON bool) (err error) {
	switch {
	case asJSON:
		err = printJSON(cmd, struct {
			bufVersion
			Value []byte `json:"value,omitempty"`
		}{bufVersion{version}, value})
	case len(value) == 0:
		_, err = fmt.Printf("version %d\n", version)
	default:
		_, err = fmt.Printf("version %d: %q\n", version, value)
	}
	return err
}

// awaitCommit is Wait that also fails when the file is gone, and so will see no writer again.
func awaitCommit(ctx context.Context, r *concbuf.Reader, after uint64) error {
	for {
		briefly, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
		_, err := r.Wait(briefly, after)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		if replaced, err := r.Replaced(); err != nil {
			return err
		} else if replaced {
			return errors.New("the buffer's file was deleted or replaced")
		}
	}
}

type bufInfo struct {
	bufVersion
	Size     int    `json:"size"`
	Scheme   string `json:"scheme"`
	MaxEdits int    `json:"max_edits,omitempty"`
	Wake     bool   `json:"wake"`
	Meta     []byte `json:"meta,omitempty"`
	Editing  bool   `json:"editing"`
}

func (b bufInfo) print(w io.Writer) {
	fmt.Fprintf(w, "version    %d\nsize       %d\nscheme     %s\n", b.Version, b.Size, b.Scheme)
	if b.MaxEdits > 0 {
		fmt.Fprintf(w, "max edits  %d\n", b.MaxEdits)
	}
	if len(b.Meta) > 0 {
		fmt.Fprintf(w, "meta       %q\n", b.Meta)
	}
	fmt.Fprintf(w, "wake       %v\nediting    %v\n", b.Wake, b.Editing)
}

func bufInspectCommand() *cobra.Command {
	var asJSON *bool
	cmd := readerCommand("inspect PATH", "Show a buffer's configuration and version", func(cmd *cobra.Command, r *concbuf.Reader) error {
		version, err := r.Snapshot(nil, 0)
		if err != nil {
			return err
		}
		editing, err := r.Editing()
		if err != nil {
			return err
		}
		c := r.Config()
		return printResult(cmd, bufInfo{bufVersion{version}, c.Size, c.Scheme.String(), c.MaxEdits, c.Wake, c.Meta, editing}, *asJSON)
	})
	asJSON = jsonFlag(cmd)
	return cmd
}
