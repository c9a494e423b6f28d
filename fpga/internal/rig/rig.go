// Package rig puts a core, readers and a buffer on one bus, and checks them cycle by cycle.
package rig

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
)

// Config describes a rig. The zero value has no stalls and no readers.
type Config struct {
	Seed   uint64
	Shared bool       // as in bus.Config
	Timing bus.Timing // of the core's port
	// Gaps is the percentage of cycles in which each of the core's streams pauses.
	Gaps int
	// Readers run concbuf's own read logic, a word at a time, on ports of their own.
	Readers int
	// Memory holds the buffer. With nil, there is a new one.
	Memory []byte
	// Unwatched turns the check at each change of the memory off.
	Unwatched bool
}

// base is not at the start of a page, and the buffer crosses a multiple of 4 GiB.
const base = 5<<32 - 3*64

// A Rig is a system under test.
type Rig struct {
	Config
	Params core.Params
	Pins   core.Pins
	Bus    *bus.Bus
	Port   *bus.Port // the core's
	Cycle  int
	// ResetAt, if not 0, is the cycle in which the core and its port are reset.
	ResetAt int
	// Probe, if not nil, is called in each cycle, once the pins have settled.
	Probe func()
	// Reads counts the readers' snapshots.
	Reads int

	core    core.Core
	random  *rand.Rand
	agents  []attached
	history *history
	changes int
	failure error // that a reader found
}

type attached struct {
	*axi.Agent
	port *bus.Port
}

// NewMemory returns the file of a new buffer.
func NewMemory(cfg concbuf.Config) ([]byte, error) {
	dir, err := os.MkdirTemp("", "evariste-rig")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	w, err := concbuf.Create(filepath.Join(dir, "buffer"), cfg)
	if err != nil {
		return nil, err
	}
	memory, err := os.ReadFile(filepath.Join(dir, "buffer"))
	return memory, errors.Join(err, w.Close())
}

// New resets the core, which may have served another rig.
func New(c core.Core, p core.Params, cfg Config) (r *Rig, err error) {
	if cfg.Memory == nil {
		if cfg.Memory, err = NewMemory(p.Config()); err != nil {
			return nil, err
		}
	}
	r = &Rig{Config: cfg, Params: p, core: c, random: rand.New(rand.NewPCG(cfg.Seed, 1<<32))}
	if r.history, err = newHistory(cfg.Memory, p.Layout()); err != nil {
		return nil, err
	}
	r.Bus = bus.New(cfg.Memory, bus.Config{Base: base, Seed: cfg.Seed, Shared: cfg.Shared})
	r.Port, r.Pins.In.Base = r.Bus.Attach(p.Bytes(), cfg.Timing), base
	for range cfg.Readers {
		r.Attach(bus.Timing{Stall: r.random.IntN(40), Latency: r.random.IntN(3)}, r.read)
	}
	return r, r.reset()
}

// Attach adds a master of 64 bits, like a CPU.
func (r *Rig) Attach(timing bus.Timing, program func(*axi.Agent)) {
	r.agents = append(r.agents, attached{axi.NewAgent(8, program), r.Bus.Attach(8, timing)})
}

// Close stops those masters.
func (r *Rig) Close() {
	for _, a := range r.agents {
		a.Stop()
	}
}

// ErrReset means that the reset which was asked for has happened.
var ErrReset = errors.New("the core was reset")

func (r *Rig) reset() error {
	r.Port.Reset()
	r.Pins.In = core.Pins{}.In
	r.Pins.In.Base = base
	err := r.core.Clock(&r.Pins)
	if out := r.Pins.Out; err == nil && (out.AW.Valid || out.W.Valid || out.AR.Valid || out.RspValid) {
		err = fmt.Errorf("%w: a VALID is high after a reset", axi.ErrRule)
	}
	r.Pins.In.Running = true
	return err
}

// Clock runs one cycle.
func (r *Rig) Clock() error {
	if r.Cycle++; r.Cycle == r.ResetAt {
		return errors.Join(ErrReset, r.reset(), r.watch())
	}
	r.Pins.In.Slave = r.Port.Drive(r.Pins.Out.Master)
	if r.Probe != nil {
		r.Probe()
	}
	for _, a := range r.agents {
		a.Clock(a.port.Drive(a.Out))
	}
	if err := errors.Join(r.core.Clock(&r.Pins), r.Bus.Clock(), r.failure, r.watch()); err != nil {
		return fmt.Errorf("cycle %d: %w", r.Cycle, err)
	}
	return nil
}

// watch reads the whole value between two cycles, as a reader of no duration would.
func (r *Rig) watch() error {
	if r.Unwatched || r.changes == r.Bus.Changes {
		return nil
	}
	r.changes = r.Bus.Changes
	_, err := r.history.look()
	return err
}

// Version returns the one that readers get now.
func (r *Rig) Version() (uint64, error) { return r.history.look() }
