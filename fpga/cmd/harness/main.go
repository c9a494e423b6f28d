// Command harness prints the figures of docs/fpga.md. Run it within a checkout:
//
//	go run ./fpga/cmd/harness [flags] synth|cycles|wave
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/figures"
	"github.com/evariste/evariste/fpga/internal/tools"
)

var (
	width    = flag.Int("width", 32, "DATA_WIDTH: 32, 64 or 128")
	size     = flag.Int("size", 4096, "SIZE, from 1024")
	maxEdits = flag.Int("max-edits", 8, "MAX_EDITS of the ECC core, from 4")
	seeds    = flag.Int("seeds", 5, "synth: runs of place and route")
	useModel = flag.Bool("model", false, "cycles, wave: use the model in Go, which needs no tools")
	vcdPath  = flag.String("vcd", os.DevNull, "wave: `file` for the dump of every pin")
)

type harness struct{ sources tools.Sources }

func main() {
	flag.Parse()
	commands := map[string]func(harness, context.Context, core.Params) error{"synth": harness.synth, "cycles": harness.cycles, "wave": harness.wave}
	command := commands[flag.Arg(0)]
	if command == nil || flag.NArg() != 1 || *width != 32 && *width != 64 && *width != 128 ||
		*size < 1024 || *size > 1<<29 || *maxEdits < 4 || *maxEdits > 128 || *seeds < 1 {
		fmt.Fprintln(os.Stderr, "Usage: harness [flags] synth|cycles|wave")
		flag.PrintDefaults()
		os.Exit(2)
	}
	if err := run(command); err != nil {
		fmt.Fprintln(os.Stderr, "harness:", err)
		os.Exit(1)
	}
}

func run(command func(harness, context.Context, core.Params) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	dir, err := os.MkdirTemp("", "evariste-harness")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	sources, err := tools.Copy(dir)
	if err != nil {
		return err
	}
	return command(harness{sources}, ctx, core.Params{DataWidth: *width, Size: *size})
}

func schemes(p core.Params) []core.Params {
	return []core.Params{p, {DataWidth: p.DataWidth, Size: p.Size, MaxEdits: *maxEdits}}
}

func (h harness) synth(ctx context.Context, p core.Params) error {
	for _, p := range schemes(p) {
		cells, err := figures.Synthesize(ctx, h.sources, p)
		if err != nil {
			return err
		}
		mhz, err := figures.Fmax(ctx, h.sources, p, *seeds)
		if err != nil {
			return err
		}
		fmt.Printf("%v: %d LUTs, %d flip-flops, %d RAM blocks, %.0f MHz (%.0f to %.0f)\n",
			p, cells.LUTs, cells.FlipFlops, cells.RAMs, mhz[len(mhz)/2], mhz[0], mhz[len(mhz)-1])
	}
	return nil
}

func (h harness) withCore(ctx context.Context, p core.Params, use func(core.Core) error) (err error) {
	c := core.NewModel(p, false)
	if !*useModel {
		if c, err = core.NewRTL(ctx, h.sources, p); err != nil {
			return err
		}
	}
	return errors.Join(use(c), c.Close())
}

func (h harness) cycles(ctx context.Context, p core.Params) error {
	const transactions = 20
	row := func(name string, measure func(shape figures.Shape, readers int) (figures.Spread, error)) error {
		for _, shape := range []figures.Shape{{Edits: 0, Length: 8}, {Edits: 1, Length: 8}, {Edits: 2, Length: 8}, {Edits: 1, Length: 256}} {
			fmt.Printf("%-24s %-10v", name, shape)
			for _, readers := range []int{0, 1, 4} {
				spread, err := measure(shape, readers)
				if err != nil {
					return err
				}
				fmt.Printf(" %14v", spread)
			}
			fmt.Println()
		}
		return nil
	}
	fmt.Printf("%-24s %-10s %14s %14s %14s\n", "writer", "edits", "no readers", "1 reader", "4 readers")
	for _, p := range schemes(p) {
		if err := h.withCore(ctx, p, func(c core.Core) error {
			return row(p.String(), func(shape figures.Shape, readers int) (figures.Spread, error) {
				return figures.Cycles(c, p, shape, readers, transactions)
			})
		}); err != nil {
			return err
		}
	}
	return row("with a lock", func(shape figures.Shape, readers int) (figures.Spread, error) {
		return figures.LockedCycles(p, shape, readers, transactions)
	})
}

func (h harness) wave(ctx context.Context, p core.Params) error {
	dump, err := os.Create(*vcdPath)
	if err != nil {
		return err
	}
	return errors.Join(h.withCore(ctx, p, func(c core.Core) error {
		drawing, err := figures.Wave(c, p, dump)
		fmt.Print(drawing)
		return err
	}), dump.Close())
}
