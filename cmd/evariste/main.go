// Command evariste keeps a file as shard files that survive loss and damage, works
// with shared buffers, and runs Byzantine agreement.
// Run "evariste help" for its commands, or see docs/command.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/evariste/evariste/cmd/evariste/internal/shardset"
	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/rs"
)

// Exit statuses.
const (
	exitFailure = 1 // or damage found
	exitUsage   = 2
	exitNoValue = 3
)

// A runError is an error from the body of a command, whose arguments had passed their checks.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// settingErrors are the libraries' errors that only a bad flag leads to.
var settingErrors = []error{rs.ErrShape, concbuf.ErrConfig, protocol.ErrConfig, vector.ErrTooCostly}

// exitStatus returns the status that an error calls for. It alone decides what is wrong usage.
func exitStatus(err error) int {
	_, ran := errors.AsType[runError](err)
	badSetting := slices.ContainsFunc(settingErrors, func(target error) bool { return errors.Is(err, target) })
	switch {
	case !ran || badSetting:
		return exitUsage
	case errors.Is(err, errNoValue):
		return exitNoValue
	default:
		return exitFailure
	}
}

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
	return root
}

func main() {
	// Catching a signal that is ignored, as under nohup, would bring it back.
	signals := append(slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGHUP}, signal.Ignored), syscall.SIGTERM)
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop) // the first signal cleans up, and a second one kills

	cmd, err := rootCommand().ExecuteContextC(ctx)
	if err == nil {
		return
	}
	fmt.Fprintf(os.Stderr, "evariste: %v\n", err)
	status := exitStatus(err)
	switch {
	case status == exitUsage:
		fmt.Fprintf(os.Stderr, "Usage: %s\nRun \"%s --help\" for more.\n", cmd.UseLine(), cmd.CommandPath())
	case errors.Is(err, fs.ErrExist) && cmd.Flags().Lookup("force") != nil:
		fmt.Fprintln(os.Stderr, "Use --force to replace it.")
	case errors.Is(err, shardset.ErrAmbiguous):
		fmt.Fprintln(os.Stderr, "Choose one with --set.")
	}
	os.Exit(status)
}

// needsCommand is the body of a command that only groups others.
func needsCommand(group *cobra.Command, _ []string) error {
	var list []string
	for _, c := range group.Commands() {
		if !c.Hidden {
			list = append(list, fmt.Sprintf("  %-11s %s", c.Name(), c.Short))
		}
	}
	return errors.New("a command is needed:\n" + strings.Join(list, "\n"))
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
