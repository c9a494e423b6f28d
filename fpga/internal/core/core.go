// Package core is the hardware writer as the harness sees it: its pins, a model of it
// in Go, and the real one in a simulator.
package core

import (
	"fmt"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/codedbuf"
)

// Params are the core's parameters. MaxEdits is 0 for Repetition.
type Params struct{ DataWidth, Size, MaxEdits int }

func (p Params) String() string {
	if p.MaxEdits == 0 {
		return fmt.Sprintf("repetition-%dB-%dbit", p.Size, p.DataWidth)
	}
	return fmt.Sprintf("ecc%d-%dB-%dbit", p.MaxEdits, p.Size, p.DataWidth)
}

// Bytes returns the width of a beat.
func (p Params) Bytes() int { return p.DataWidth / 8 }

// Config returns that of the buffer which the core writes.
func (p Params) Config() concbuf.Config {
	if p.MaxEdits == 0 {
		return concbuf.Config{Size: p.Size}
	}
	return concbuf.Config{Size: p.Size, Scheme: concbuf.ECC, MaxEdits: p.MaxEdits}
}

// Layout returns that buffer's.
func (p Params) Layout() codedbuf.Layout {
	parity := p.MaxEdits
	if parity == 1 {
		parity = 2
	}
	l, _ := codedbuf.NewLayout(p.Size, parity) // the harness's sizes fit any platform
	return l
}

// Verilog returns the parameters by their names in the RTL, as NAME=value.
func (p Params) Verilog() []string {
	return []string{fmt.Sprint("DATA_WIDTH=", p.DataWidth), fmt.Sprint("SIZE=", p.Size), fmt.Sprint("MAX_EDITS=", p.MaxEdits)}
}

// The commands.
const (
	Begin = iota
	Write
	Commit
	Abort
)

// A Status answers a command. docs/fpga.md says what each means.
type Status uint64

// The statuses, as the RTL numbers them.
const (
	OK Status = iota
	Range
	Budget
	Misuse
	Bus
	Doubt
	Dirty
	Foreign
	Exhausted
	Damaged
	Lost
	Unsure
)

var statusNames = []string{"OK", "RANGE", "BUDGET", "MISUSE", "BUS", "DOUBT", "DIRTY", "FOREIGN", "EXHAUSTED", "DAMAGED", "LOST", "UNSURE"}

func (s Status) String() string {
	if s < Status(len(statusNames)) {
		return statusNames[s]
	}
	return fmt.Sprint("status ", uint64(s))
}

// A Core is a writer with these pins. No output depends on an input of the same cycle.
type Core interface {
	// Clock is a rising edge. It reads p.In, and sets p.Out for the next cycle.
	Clock(p *Pins) error
	Close() error
}
