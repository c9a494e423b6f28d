package main

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/shardset"
	"github.com/evariste/evariste/rs"
)

func encodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode FILE --out DIR",
		Short: "Write a file as one file per shard",
		Long:  "Write FILE as data and parity shard files in DIR. Any --data of them give it back.",
		Args:  cobra.ExactArgs(1),
	}
	out, force := outputFlags(cmd, "`DIR` for the shard files", "replace the shard files that DIR holds")
	data := cmd.Flags().IntP("data", "k", 10, "number of data shards")
	parity := cmd.Flags().IntP("parity", "m", 4, "number of parity shards, which is how many may be lost")
	asJSON := jsonFlag(cmd)

	var code *rs.Code
	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		if code, err = rs.New(*data, *parity); err != nil && !errors.Is(err, rs.ErrShape) {
			return failure{err}
		}
		return err
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.Close()
		stat, err := in.Stat()
		if err != nil {
			return err
		}
		set, err := withProgress("encoding", stat.Size(), func(p shardset.Progress) (shardfile.Set, error) {
			return shardset.Encode(cmd.Context(), in, *out, code, *force, p)
		})
		if err != nil {
			return err
		}
		return printResult(summarize(set), *asJSON)
	})
	return cmd
}

// openInput opens a file such that an interrupt ends a wait on a pipe, whether
// for its writer or for its data.
func openInput(cmd *cobra.Command, path string) (*os.File, error) {
	var in *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		in, err = os.Open(path)
		opened <- err
	}()
	select {
	case <-cmd.Context().Done():
		return nil, context.Cause(cmd.Context())
	case err := <-opened:
		if err == nil {
			context.AfterFunc(cmd.Context(), func() { _ = in.SetReadDeadline(time.Now()) })
		}
		return in, err
	}
}

// A summary describes a set of shards.
type summary struct {
	Set    string `json:"set"`
	Data   int    `json:"data"`
	Parity int    `json:"parity"`
	Length int64  `json:"length"`
	SHA256 string `json:"sha256"`
}

func summarize(s shardfile.Set) summary {
	return summary{s.ID.String(), s.Data, s.Parity, s.Length, hex.EncodeToString(s.Digest[:])}
}

func (s summary) print(w io.Writer) {
	fmt.Fprintf(w, "set %s: %d bytes in %d+%d shards\n", s.Set, s.Length, s.Data, s.Parity)
}
