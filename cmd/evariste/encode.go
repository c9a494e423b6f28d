package main

import (
	"encoding/hex"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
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

	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		code, err := rs.New(*data, *parity, rs.WithLayout(rs.Backblaze))
		if err != nil {
			return err
		}
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.Close()
		stat, err := in.Stat()
		if err != nil {
			return err
		}
		set, err := withProgress(cmd, "encoding", stat.Size(), func(p shardset.Progress) (shardfile.Set, error) {
			return shardset.Encode(cmd.Context(), in, *out, code, *force, p)
		})
		if err != nil {
			return err
		}
		return printResult(cmd, summarize(set), *asJSON)
	})
	return cmd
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
