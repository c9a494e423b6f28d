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
		Short: "Encode a file in memory, spoil its shards, restore them and compare",
		Long:  "Encode FILE, or this program itself, in memory. Spoil its shards, restore them,\ncompare, and print the speed. Nothing is written to disk.",
		Args:  cobra.MaximumNArgs(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			path, err := os.Executable()
			if len(args) > 0 {
				path, err = args[0], nil
			}
			if err != nil {
				return err
			}
			in, err := openInput(cmd, path)
			if err != nil {
				return err
			}
			defer in.Close()
			fmt.Printf("file     %s\n", path)
			return demo.Run(cmd.Context(), os.Stdout, in)
		}),
	}
}
