package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
	"github.com/evariste/evariste/rs"
)

// A folderList is a flag that may be given several times.
type folderList []string

func (l *folderList) String() string { return strings.Join(*l, ", ") }
func (*folderList) Type() string     { return "string" }

func (l *folderList) Set(path string) error {
	switch path {
	case "":
		return errors.New("want a folder")
	case "-":
		return errors.New("shards need a folder, and cannot go to standard output; for a folder of that name, write ./-")
	}
	*l = append(*l, path)
	return nil
}

func encodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode FILE --out DIR [--out DIR ...]",
		Short: "Write a file as one file per shard",
		Long: "Write FILE, or standard input for -, as data and parity shard files. Any --data of them give it back.\n" +
			"With several folders, such as one on each disk, the shards are spread evenly among them.",
	}
	var job shardset.Encoding
	flags := cmd.Flags()
	flags.VarP((*folderList)(&job.Folders), "out", "o", "`DIR` for the shard files; repeat it for each further one")
	flags.BoolVar(&job.Replace, "force", false, "delete the shard files that the folders hold, of whatever file")
	data := flags.IntP("data", "k", 10, "number of data shards")
	parity := flags.IntP("parity", "m", 4, "number of parity shards, which is how many may be lost")
	show := reportFlags(cmd)

	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(job.Folders) == 0:
			return errors.New("--out is required")
		case len(job.Folders) > max(*data+*parity, 1):
			return fmt.Errorf("%d folders for %d shards", len(job.Folders), *data+*parity)
		case len(args) > 1:
			return fmt.Errorf("want one FILE, and got %d; each folder needs an --out of its own", len(args))
		}
		return cobra.ExactArgs(1)(cmd, args)
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		code, err := rs.New(*data, *parity, rs.WithLayout(rs.Backblaze))
		if err != nil {
			return err
		}
		job.Set = shardfile.NewSet(code)
		job.File, err = openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer job.File.Close()
		job.Reader = interruptible(cmd.Context(), job.File)
		if args[0] != "-" {
			job.Name = filepath.Base(args[0])
		}
		stat, err := job.File.Stat()
		if err != nil {
			return err
		}
		encoded, err := withProgress(cmd, "encoding", stat.Size(), func(p shardset.Progress) (shardset.Encoded, error) {
			return shardset.Encode(cmd.Context(), job, p)
		})
		if err != nil {
			return err
		}
		return show(encodeReport{summarize(encoded.Set, encoded.Label), encoded.Spread, append([]string{}, encoded.Replaced...)})
	})
	return cmd
}

// An encodeReport is the result of encode.
type encodeReport struct {
	summary
	*shardset.Spread
	Replaced []string `json:"replaced"`
}

func (r encodeReport) print(w io.Writer) {
	r.summary.print(w)
	for _, set := range r.Replaced {
		fmt.Fprintf(w, "replaced  %s\n", set)
	}
	printSpread(w, r.Spread)
}

// printSpread prints nothing of a set in one folder.
func printSpread(w io.Writer, s *shardset.Spread) {
	if s == nil || len(s.Folders) == 1 {
		return
	}
	for _, share := range s.Folders {
		fmt.Fprintf(w, "folder    %s: %s\n", quote.Name(share.Folder), countOf(len(share.Shards), "shard"))
	}
	fmt.Fprintf(w, "%d of the %d folders may be lost\n", s.SpareFolders, len(s.Folders))
	if s.SpareFolders == 0 {
		fmt.Fprintln(w, "To survive the loss of one, no folder may hold more shards than there are parity shards.")
	}
}

func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// A summary describes a set of shards.
type summary struct {
	Set      string `json:"set"`
	Data     int    `json:"data"`
	Parity   int    `json:"parity"`
	Length   int64  `json:"length"`
	SHA256   string `json:"sha256"`
	Format   int    `json:"format"`
	Name     string `json:"name,omitempty"`
	Mode     string `json:"mode,omitempty"`
	Modified string `json:"modified,omitempty"`
}

func summarize(s shardfile.Set, label shardfile.Label) summary {
	result := summary{
		Set: s.ID.String(), Data: s.Data, Parity: s.Parity, Length: s.Length,
		SHA256: hex.EncodeToString(s.Digest[:]), Format: s.Version, Name: label.Name,
	}
	if !label.ModTime.IsZero() {
		result.Mode = fmt.Sprintf("%03o", uint32(label.Mode))
		result.Modified = label.ModTime.UTC().Format(time.RFC3339Nano)
	}
	return result
}

func (s summary) print(w io.Writer) {
	fmt.Fprintf(w, "set %s: %d bytes in %d+%d shards\n", s.Set, s.Length, s.Data, s.Parity)
}
