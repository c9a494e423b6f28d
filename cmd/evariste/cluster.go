package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/cluster"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/mesh"
)

func clusterCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "cluster COMMAND", Short: "Set up nodes for agree and broadcast", Args: cobra.NoArgs, RunE: needsCommand}
	cmd.AddCommand(clusterInitCommand())
	return cmd
}

func clusterInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init DIR --nodes N [--base-port P | --addr HOST:PORT ...]",
		Short: "Write a cluster file, and a key for each node",
		Long:  "Write DIR/cluster.toml, and DIR/node-ID.key for each node. The nodes are on this\nmachine's loopback unless --addr gives their addresses.",
	}
	var o cluster.Options
	flags := cmd.Flags()
	nodes := flags.Int("nodes", 0, "number of nodes; with --addr it may be left out")
	basePort := flags.Int("base-port", 7400, "port of node 0 on loopback; the others follow")
	flags.StringSliceVar(&o.Addresses, "addr", nil, "each node's `HOST:PORT`, in the order of their ids")
	flags.DurationVar(&o.Hop, "hop", mesh.DefaultHop, "bound on a correct node's computing and sending of one round")
	flags.DurationVar(&o.JoinTimeout, "join-timeout", mesh.DefaultJoinTimeout, "time within which all nodes must be started")
	flags.Var((*byteCount)(&o.MaxSize), "max-size", "the longest value, which a faulty source can send too; the hop must suit it (default 1GiB)")
	flags.BoolVar(&o.Replace, "force", false, "replace the cluster file in DIR and these nodes' keys, and remove the keys of any further nodes")
	cmd.MarkFlagsMutuallyExclusive("base-port", "addr")
	asJSON := jsonFlag(cmd)

	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && len(o.Addresses) > 0 {
			o.Addresses, args = listAddresses(o.Addresses, args[1:]), args[:1]
		}
		if flags.Changed("max-size") && o.MaxSize == 0 {
			return errors.New("--max-size is 0, want 1 byte to 1GiB")
		}
		switch given := len(o.Addresses); {
		case given == 0 && !flags.Changed("nodes"):
			return errors.New("--nodes is required")
		case given == 0 && (*nodes < 1 || *nodes > protocol.MaxNodes):
			return fmt.Errorf("%d nodes, want 1 to %d", *nodes, protocol.MaxNodes)
		case given > 0 && flags.Changed("nodes") && given != *nodes:
			return fmt.Errorf("%d addresses for %d nodes", given, *nodes)
		}
		return cobra.ExactArgs(1)(cmd, args)
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		for id := len(o.Addresses); id < *nodes; id++ {
			o.Addresses = append(o.Addresses, fmt.Sprintf("127.0.0.1:%d", *basePort+id))
		}
		changes, err := cluster.Init(cmd.Context(), args[0], o)
		if changes.Wrote == nil {
			return err
		}
		result := initResult{changes.Wrote, append([]string{}, changes.Removed...), errorText(err)}
		return errors.Join(printResult(cmd, result, *asJSON), err)
	})
	return cmd
}

// listAddresses returns the addresses of --addr, and then those in the words that a shell split from it,
// as in "--addr a:1 b:2" and "--addr a:1, b:2". An empty one stays, to be refused: it may be an unset variable.
func listAddresses(addresses, words []string) []string {
	for _, word := range words {
		last := len(addresses) - 1
		if addresses[last] == "" { // the word before ended in a comma
			addresses = addresses[:last]
		}
		addresses = append(addresses, strings.Split(word, ",")...)
	}
	for i, address := range addresses {
		addresses[i] = strings.TrimSpace(address)
	}
	return addresses
}

type initResult struct {
	Wrote   []string `json:"wrote"`
	Removed []string `json:"removed"`
	Error   string   `json:"error,omitempty"`
}

func (r initResult) print(w io.Writer) {
	for _, path := range r.Wrote {
		fmt.Fprintf(w, "wrote      %s\n", quote.Name(path))
	}
	for _, path := range r.Removed {
		fmt.Fprintf(w, "removed    %s\n", quote.Name(path))
	}
}
