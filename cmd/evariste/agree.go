package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
)

const statusHelp = "\nIf the nodes agree that there is no value, nothing is written and the exit status is 3.\n" +
	"If too few confirm the outcome, it is unknown: nothing is written and the status is 1."

func agreeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "agree --cluster DIR --id I --in FILE --out FILE",
		Short: "Run one node of a consensus on a file",
		Long:  "Run one node of a consensus. Each node has an input; if the correct ones have the same,\nall decide it." + statusHelp,
	}
	n := nodeFlags(cmd, "`FILE` with this node's input, or - for standard input")
	_ = cmd.MarkFlagRequired("in") // it fails only for a flag that does not exist
	quorum := cmd.Flags().Int("quorum", 0, "how many inputs must match (default: all but the faults tolerated)")
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		if err := n.load(cmd.Context()); err != nil {
			return err
		}
		if *quorum == 0 {
			*quorum = len(n.member.Members) - n.member.Faults
		}
		cfg := consensus.Config{Faults: n.member.Faults, MaxSize: n.member.MaxSize, Quorum: *quorum, Logger: n.log}
		if _, err := cfg.Formula(len(n.member.Members), 0); err != nil {
			return err
		}
		task := map[string]string{"command": "agree", "quorum": strconv.Itoa(*quorum)}
		return n.run(cmd, task, func(ctx context.Context, net protocol.Network, input []byte) (protocol.Result, error) {
			return consensus.Agree(ctx, net, cfg, input)
		})
	})
	return cmd
}

func broadcastCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "broadcast --cluster DIR --id I --source S [--in FILE] --out FILE",
		Short: "Run one node of a broadcast of a file",
		Long:  "Run one node of a broadcast. All correct nodes get the same file, and from a correct\nsource its own." + statusHelp,
	}
	n := nodeFlags(cmd, "`FILE` to broadcast, or - for standard input; only the source reads it")
	source := cmd.Flags().Int("source", 0, "id of the node that has the file")
	_ = cmd.MarkFlagRequired("source")
	randomized := cmd.Flags().Bool("randomized", false, "compare hashes, which sends less")
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		switch err := n.load(cmd.Context()); {
		case err != nil:
			return err
		case *source < 0 || *source >= len(n.member.Members):
			return fmt.Errorf("%w: source %d, and the nodes are 0 to %d", protocol.ErrConfig, *source, len(n.member.Members)-1)
		case *source != n.member.ID:
			n.in = ""
		case n.in == "":
			return fmt.Errorf("%w: this node is the source, so it needs --in", protocol.ErrConfig)
		}
		cfg := broadcast.Config{Faults: n.member.Faults, MaxSize: n.member.MaxSize, Randomized: *randomized, Logger: n.log}
		task := map[string]string{"command": "broadcast", "source": strconv.Itoa(*source), "randomized": strconv.FormatBool(*randomized)}
		return n.run(cmd, task, func(ctx context.Context, net protocol.Network, input []byte) (protocol.Result, error) {
			return broadcast.Run(ctx, net, cfg, *source, input)
		})
	})
	return cmd
}
