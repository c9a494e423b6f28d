package main

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/simulate"
	"github.com/evariste/evariste/protocol"
)

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate [FILE]",
		Short: "Run an agreement protocol on a simulated network with faulty nodes",
		Long: "Run a protocol on FILE, or on 1 MiB of random bytes, among simulated nodes. Print each\n" +
			"node's outcome, who was found out, and the cost beside the paper's formula. Protocols on\n" +
			"short values take the start of FILE, and those on bits and numbers draw them from its digest.\n" +
			"A FILE of - is standard input.",
		Args: cobra.MaximumNArgs(1),
	}
	var o simulate.Options
	flags := cmd.Flags()
	flags.StringVar(&o.Protocol, "protocol", "consensus", "one of "+strings.Join(simulate.Protocols(), ", "))
	flags.IntVar(&o.Nodes, "nodes", 4, "number of nodes")
	flags.IntVar(&o.Faulty, "faulty", 0, "number of faulty nodes, from node 1 on (default: the most that is tolerated)")
	flags.IntVar(&o.Faults, "faults", 0, "number that the protocol allows for (default: the most that it can)")
	flags.StringVar(&o.Adversary, "adversary", "confess", "one of "+strings.Join(simulate.Adversaries(), ", "))
	flags.Uint64Var(&o.Seed, "seed", 1, "decides the adversary's choices")
	flags.IntVar(&o.Source, "source", 0, "broadcast, randomized, gradecast-one: the node that has the value")
	flags.IntVar(&o.Quorum, "quorum", 0, "consensus: how many inputs must match (default: all but the faults tolerated)")
	flags.Var((*byteCount)(&o.Generation), "generation", "how much of the value a diagnosis looks at (default: the paper's formula)")
	flags.IntVar(&o.Dimensions, "dimensions", 0, "vector: the length of each input (default 2)")
	weights := flags.UintSlice("weights", nil, "king, queen: each node's weight (default: equal)")
	unconfirmed := withoutConfirmingFlag(cmd)
	verbose := verboseFlag(cmd)
	asJSON := jsonFlag(cmd)

	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		for _, w := range *weights {
			o.Weights = append(o.Weights, uint64(w))
		}
		if o.Weights != nil && !flags.Changed("nodes") {
			o.Nodes = len(o.Weights)
		}
		if !flags.Changed("faulty") {
			o.Faulty = o.Tolerated()
		}
		o.Logger = verbose(slog.LevelError)
		if err := o.Check(); err != nil {
			return err
		}
		content, err := simulated(cmd, args, o.MaxContent())
		if err != nil {
			return err
		}
		ctx := cmd.Context()
		if *unconfirmed {
			ctx = protocol.WithoutConfirming(ctx)
		}
		summary, err := simulate.Run(ctx, o, content)
		if err != nil && !errors.Is(err, simulate.ErrBroken) {
			return err
		}
		return cmp.Or(printResult(cmd, simulation{summary}, *asJSON), err)
	})
	return cmd
}

func simulated(cmd *cobra.Command, args []string, limit int) ([]byte, error) {
	if len(args) == 1 {
		return readInput(cmd, args[0], limit)
	}
	content := make([]byte, min(1<<20, limit))
	_, err := rand.NewChaCha8([32]byte{}).Read(content)
	return content, err
}

type simulation struct{ simulate.Summary }

func (s simulation) print(w io.Writer) { s.Print(w) }
