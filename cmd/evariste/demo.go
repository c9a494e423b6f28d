package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/demo"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Show a file surviving loss and corruption, a buffer its writer, and an agreement a liar",
		Long:  "Encode FILE, or this program itself, in memory. Spoil its shards, restore them,\ncompare, and print the speed. Then kill the writer of a shared buffer, in a\ntemporary file, and show that nothing is lost. Then have four processes, one of\nthem lying, agree on the file over TLS on loopback. Last, cut two links during\na broadcast, and show that no node decides wrongly. A FILE of - is standard input.",
		Args:  cobra.MaximumNArgs(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			path := append(args, self)[0]
			in, err := openInput(cmd, path)
			if err != nil {
				return err
			}
			defer in.Close()
			fmt.Printf("file     %s\n", quote.Name(path))
			var head demo.Head
			if err := demo.Run(cmd.Context(), os.Stdout, io.TeeReader(interruptible(cmd.Context(), in), &head)); err != nil {
				return err
			}
			if err := demo.KillWriter(cmd.Context(), os.Stdout, self, demoWriter); err != nil {
				return err
			}
			if err := demo.Agree(cmd.Context(), os.Stdout, &head, self, demoNode); err != nil {
				return err
			}
			return demo.CutLinks(cmd.Context(), os.Stdout, self, demoNode)
		}),
	}
}

const demoWriter, demoNode = "demo-writer", "demo-node"

// demoWriterCommand is the process that the demo kills.
func demoWriterCommand() *cobra.Command {
	return &cobra.Command{
		Use: demoWriter + " PATH", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: action(func(_ *cobra.Command, args []string) error { return demo.DoomedWriter(args[0], os.Stdin, os.Stdout) }),
	}
}

// demoNodeCommand is each of the processes that agree.
func demoNodeCommand() *cobra.Command {
	return &cobra.Command{
		Use: demoNode, Hidden: true, Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return demo.Node(cmd.Context(), os.Stdin, os.Stdout) }),
	}
}
