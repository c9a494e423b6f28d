package core

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/evariste/evariste/fpga/internal/tools"
)

// icarus is the RTL in Icarus Verilog, at the other end of a pipe.
type icarus struct {
	params  Params
	cmd     *exec.Cmd
	in      io.WriteCloser
	out     *bufio.Scanner
	pins    *Pins
	inputs  []Pin
	outputs []Pin
	line    []byte
}

// NewRTL compiles the sources, and starts them.
func NewRTL(ctx context.Context, sources tools.Sources, p Params) (Core, error) {
	args := []string{"-g2005", "-Wall", "-Wno-timescale", "-Irtl", "-s", "pipe_tb", "-o", "core.vvp", "sim/pipe_tb.v"}
	for _, setting := range append(p.Verilog(), fmt.Sprint("ADDR_WIDTH=", AddrWidth)) {
		args = append(args, "-Ppipe_tb."+setting)
	}
	if said, err := sources.Run(ctx, "iverilog", append(args, tools.RTL...)...); err != nil || said != "" {
		return nil, cmp.Or(err, errors.New(said))
	}
	c := &icarus{params: p, cmd: exec.CommandContext(ctx, "vvp", "-n", filepath.Join(sources.Dir, "core.vvp"))}
	in, inErr := c.cmd.StdinPipe()
	out, outErr := c.cmd.StdoutPipe()
	c.in, c.out, c.cmd.Stderr = in, bufio.NewScanner(out), os.Stderr
	return c, cmp.Or(inErr, outErr, c.cmd.Start())
}

func (c *icarus) Clock(p *Pins) error {
	if c.pins != p {
		c.pins, c.inputs, c.outputs = p, p.Inputs(c.params.DataWidth), p.Outputs(c.params.DataWidth)
	}
	c.line = c.line[:0]
	for _, pin := range c.inputs {
		c.line = append(append(c.line, pin.Get()...), ' ')
	}
	c.line[len(c.line)-1] = '\n'
	if _, err := c.in.Write(c.line); err != nil || !c.out.Scan() {
		return fmt.Errorf("the simulator has ended: %w", cmp.Or(err, c.out.Err(), io.EOF))
	}
	values := strings.Fields(c.out.Text())
	if len(values) != len(c.outputs) {
		return fmt.Errorf("the simulator said %q", c.out.Text())
	}
	for i, pin := range c.outputs {
		if pin.Set(values[i]) != nil {
			return fmt.Errorf("%s is %s", pin.Name, values[i])
		}
	}
	return nil
}

func (c *icarus) Close() error { return errors.Join(c.in.Close(), c.cmd.Wait()) }
