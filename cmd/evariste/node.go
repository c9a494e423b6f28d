package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/cluster"
	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

var errNoValue = errors.New("the nodes agreed that there is no value")

// A node is what agree and broadcast have in common.
type node struct {
	member *cluster.Node // nil until load
	log    *slog.Logger

	dir, in, listen string
	runName         string
	unconfirmed     *bool
	id              int
	out             *string
	force, asJSON   *bool
	logger          func(slog.Level) *slog.Logger
}

func nodeFlags(cmd *cobra.Command, inUsage string) *node {
	n, flags := &node{}, cmd.Flags()
	flags.StringVar(&n.dir, "cluster", "", "`DIR` with cluster.toml and this node's key")
	flags.IntVar(&n.id, "id", 0, "this node's id")
	flags.StringVarP(&n.in, "in", "i", "", inUsage)
	flags.StringVar(&n.listen, "listen", "", "`HOST:PORT` to listen on, if not the address in the cluster file")
	flags.StringVar(&n.runName, "run", "", "`NAME` of this run, new each time; nodes with another name are refused")
	n.unconfirmed = withoutConfirmingFlag(cmd)
	_, _ = cmd.MarkFlagRequired("cluster"), cmd.MarkFlagRequired("id") // they fail only for a flag that does not exist
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if outfile.IsStdout(*n.out) {
			cmd.SetOut(os.Stderr) // before anything can fail, so that only the value goes to standard output
		}
		if flags.Changed("in") && n.in == "" {
			return errors.New("--in is empty")
		}
		if flags.Changed("run") && n.runName == "" {
			return errors.New("--run is empty")
		}
		return cobra.NoArgs(cmd, args)
	}
	n.out, n.force = outputFlags(cmd, "`FILE` for the decided value, or - for standard output", "replace FILE if it exists")
	n.logger, n.asJSON = verboseFlag(cmd), jsonFlag(cmd)
	return n
}

func withoutConfirmingFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("without-confirming", false, "skip the last round, as the papers do; a lost frame can then split the nodes")
}

func (n *node) load(ctx context.Context) error {
	n.log = n.logger(slog.LevelWarn)
	return interrupt.Await(ctx, func() (err error) { // a file may be a FIFO with no writer
		n.member, err = cluster.Load(n.dir, n.id)
		return err
	})
}

type agreement func(ctx context.Context, net protocol.Network, input []byte) (protocol.Result, error)

// run does all that can fail locally before it joins, since the others would then count it as faulty.
func (n *node) run(cmd *cobra.Command, task map[string]string, agree agreement) error {
	stream, err := n.checkOutput(cmd.Context())
	if err != nil {
		return err
	}
	if stream != nil {
		defer stream.Discard()
	}
	input, sources, err := n.read(cmd)
	if err != nil {
		return err
	}

	ctx := protocol.WithRun(cmd.Context(), n.runName)
	if *n.unconfirmed {
		ctx, task["confirming"] = protocol.WithoutConfirming(ctx), "off"
	}
	m, err := n.join(ctx, task)
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	defer m.Close()
	result, err := withProgress(cmd, "receiving", 0, func(p shardset.Progress) (protocol.Result, error) {
		return agree(ctx, counted{m, p}, input)
	})
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}

	d := decision{
		Decided: result.Decided, Length: len(result.Value), Diagnoses: result.Diagnoses,
		Isolated: append([]int{}, result.Isolated...), Disputes: append([][2]int{}, result.Disputes...),
		Lost: append([]int{}, slices.Sorted(maps.Keys(m.Lost()))...), Rounds: result.Rounds, Bytes: result.Bytes,
	}
	if !d.Decided {
		return cmp.Or(printResult(cmd, d, *n.asJSON), errNoValue)
	}
	if stream != nil {
		_ = m.Close() // first, since a reader that hangs up kills this node, and peers may need its last frames
		err = writeAll(ctx, stream, result.Value)
	} else {
		err = n.writeFile(ctx, result.Value, sources)
	}
	if err != nil {
		return err
	}
	d.Wrote, d.SHA256 = *n.out, fmt.Sprintf("%x", sha256.Sum256(result.Value))
	return printResult(cmd, d, *n.asJSON)
}

// checkOutput fails if the output cannot be made. It returns a stream, which has to stay open,
// and nil for a file, which is made later so that a node that is killed leaves nothing.
func (n *node) checkOutput(ctx context.Context) (*outfile.File, error) {
	out, err := outfile.Create(ctx, *n.out, outfile.Options{Replace: *n.force, Stream: true, Mode: new(os.FileMode(0o600))})
	if err != nil || out.IsStream() {
		return out, err
	}
	out.Discard()
	return nil, nil
}

// read returns this node's input, if it has one, and who may read that.
func (n *node) read(cmd *cobra.Command) ([]byte, []access.Audience, error) {
	if n.in == "" {
		return nil, nil, nil
	}
	in, err := openInput(cmd, n.in)
	if err != nil {
		return nil, nil, err
	}
	defer in.Close()
	audience, err := access.OfFile(in)
	if err != nil {
		return nil, nil, err
	}
	input, err := readAll(cmd.Context(), in, n.member.MaxSize)
	return input, []access.Audience{audience}, err
}

func (n *node) writeFile(ctx context.Context, value []byte, sources []access.Audience) error {
	out, err := outfile.Create(ctx, *n.out, outfile.Options{Replace: *n.force, Sources: sources})
	if err != nil {
		return err
	}
	defer out.Discard()
	return writeAll(ctx, out, value)
}

func writeAll(ctx context.Context, out *outfile.File, value []byte) error {
	if _, err := out.Write(value); err != nil {
		return err
	}
	return outfile.Commit(ctx, out)
}

func (n *node) join(ctx context.Context, task map[string]string) (*mesh.Mesh, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(n.listen, n.member.Members[n.member.ID].Addr))
	if err != nil {
		return nil, fmt.Errorf("%w (--listen sets another address)", err)
	}
	peers := len(n.member.Members) - 1
	fmt.Fprintf(os.Stderr, "node %d: listening on %v, and waiting up to %v for %d peers\n", n.member.ID, listener.Addr(), n.member.JoinTimeout, peers)
	m, err := n.member.Join(ctx, task, listener, n.log)
	if err == nil {
		fmt.Fprintf(os.Stderr, "node %d: joined %d peers\n", n.member.ID, peers-len(m.Lost()))
	}
	return m, err
}

// counted reports the bytes that arrive.
type counted struct {
	protocol.Network
	progress shardset.Progress
}

func (c counted) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	in, err := c.Network.Exchange(ctx, out)
	total := 0
	for _, frame := range in {
		total += len(frame)
	}
	c.progress(total)
	return in, err
}

type decision struct {
	Decided   bool     `json:"decided"`
	Length    int      `json:"length"`
	SHA256    string   `json:"sha256,omitempty"`
	Wrote     string   `json:"wrote,omitempty"`
	Diagnoses int      `json:"diagnoses"`
	Isolated  []int    `json:"isolated"`
	Disputes  [][2]int `json:"disputes"`
	Lost      []int    `json:"lost"`
	Rounds    int      `json:"rounds"`
	Bytes     int64    `json:"bytes"`
}

func (d decision) print(w io.Writer) {
	if d.Decided {
		fmt.Fprintf(w, "decided    %d bytes, with SHA-256 %s\nwrote      %s\n", d.Length, d.SHA256, quote.Name(d.Wrote))
	} else {
		fmt.Fprintln(w, "decided    no value")
	}
	fmt.Fprintf(w, "diagnoses  %d\nisolated   %v\ndisputes   %v\nlost       %v\n", d.Diagnoses, d.Isolated, d.Disputes, d.Lost)
	fmt.Fprintf(w, "sent       %d bytes in %d rounds\n", d.Bytes, d.Rounds)
}
