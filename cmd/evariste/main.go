// Command evariste keeps a file as shard files that survive loss and damage, works
// with shared buffers, and runs Byzantine agreement.
// Run "evariste help" for its commands, or see docs/command.md.
package main

import (
	"context"
	"errors"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/gf"
)

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "evariste COMMAND",
		Short:         "Reed-Solomon shards that survive loss and damage, atomic shared buffers, and Byzantine agreement",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(demoCommand(), infoCommand(), encodeCommand(), verifyCommand(), repairCommand(), decodeCommand(), bufCommand(),
		simulateCommand(), clusterCommand(), agreeCommand(), broadcastCommand(), demoWriterCommand(), demoNodeCommand())
	root.RunE = needsCommand
	versionFlag(root)
	walk(root, usePlainValues)
	walk(root, addCompletions)
	return root
}

// walk visits a command and all that are under it.
func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		walk(sub, visit)
	}
}

func main() {
	root := rootCommand()
	refuseUnknownCommands(root)

	var cmd *cobra.Command
	var err error
	signal := interrupt.Catch(func(ctx context.Context) { cmd, err = root.ExecuteContextC(ctx) })
	if signal != nil {
		reportInterrupt(cmd, signal, err)
		interrupt.Die(signal)
	}
	if err != nil {
		reportFailure(cmd, withSuggestions(err))
		os.Exit(exitStatus(cmd, err))
	}
}

// reportInterrupt says why a command that got a signal failed, if it did.
func reportInterrupt(cmd *cobra.Command, signal *interrupt.Signal, err error) {
	switch {
	case err == nil:
	case signal.Number == syscall.SIGPIPE: // the reader has all that it wants
	case cmd.Hidden: // a child of the demo, which speaks for it
	case errors.Is(err, signal):
		reportFailure(cmd, err)
	case errors.Is(err, context.Canceled), errors.Is(err, os.ErrDeadlineExceeded): // how the signal stopped the work
		reportFailure(cmd, runError{signal})
	default:
		reportFailure(cmd, runError{errors.Join(err, signal)})
	}
}

// action makes the body of a command. It runs only on a usable kernel, so that a
// wrong EVARISTE_KERNEL is reported as that and not as something else.
func action(run func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := kernelError()
		if err == nil {
			err = run(cmd, args)
		}
		if err != nil {
			return runError{err}
		}
		return nil
	}
}

func kernelError() error {
	_, err := gf.New(8, 0x11d)
	return err
}
