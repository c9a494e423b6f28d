package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/internal/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Show a file surviving loss and corruption, and a buffer the death of its writer",
		Long:  "Encode FILE, or this program itself, in memory. Spoil its shards, restore them,\ncompare, and print the speed. Then kill the writer of a shared buffer, in a\ntemporary file, and show that nothing is lost.",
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
			fmt.Printf("file     %s\n", path)
			if err := demo.Run(cmd.Context(), os.Stdout, in); err != nil {
				return err
			}
			return demo.KillWriter(cmd.Context(), os.Stdout, self, demoWriter)
		}),
	}
}

const demoWriter = "demo-writer"

// demoWriterCommand is the process that the demo kills.
func demoWriterCommand() *cobra.Command {
	return &cobra.Command{
		Use: demoWriter + " PATH", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: action(func(_ *cobra.Command, args []string) error { return demo.DoomedWriter(args[0], os.Stdin, os.Stdout) }),
	}
}
