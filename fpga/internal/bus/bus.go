// Package bus is a cycle-level model of an AXI4 interconnect and the memory behind it.
//
// It promises as little as a master may rely on. A write becomes visible a cell at a
// time, in any order with the other writes that are not yet answered, even those to the
// same address. Only its response says that it has. A read does not see writes that are
// still on their way.
package bus

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"unsafe"

	"github.com/evariste/evariste/fpga/internal/axi"
)

// Config describes the memory.
type Config struct {
	Base uint64 // its address
	Seed uint64
	// Shared has the ports take turns at one access a cycle. Otherwise each has its own way in.
	Shared bool
	// CellBits is what changes at once: a divisor of 64, and 64 if it is 0.
	CellBits int
}

// A Bus is the memory and its ports.
type Bus struct {
	Config
	// Changes counts the cells that have been stored.
	Changes int

	memory []byte
	ports  []*Port
	cycle  int
	turn   int // the port that the arbiter asks first
}

// New returns a bus in front of memory, which is whole aligned words of 8 bytes. Each
// is stored atomically, so another process may read it meanwhile.
func New(memory []byte, cfg Config) *Bus {
	if cfg.CellBits == 0 {
		cfg.CellBits = 64
	}
	return &Bus{Config: cfg, memory: memory}
}

// Attach adds a port of so many bytes.
func (b *Bus) Attach(bytes int, timing Timing) *Port {
	p := &Port{Timing: timing, bus: b, monitor: axi.Monitor{Bytes: bytes}, random: rand.New(rand.NewPCG(b.Seed, uint64(len(b.ports))))}
	b.ports = append(b.ports, p)
	return p
}

// ErrAddress means that a master reached outside the memory.
var ErrAddress = errors.New("bus: no such address")

// Clock is a rising edge. Every port must have been driven.
func (b *Bus) Clock() error {
	b.cycle++
	for i, p := range b.ports {
		if err := p.accept(); err != nil {
			return fmt.Errorf("port %d, cycle %d: %w", i, b.cycle, err)
		}
	}
	for i := range b.ports {
		at := (b.turn + i) % len(b.ports)
		if b.ports[at].access() && b.Shared {
			b.turn = at + 1
			break
		}
	}
	for _, p := range b.ports {
		p.answer()
	}
	return nil
}

// A cell is some bits of a word, on their way to it.
type cell struct {
	offset      int
	mask, value uint64
	due         int
	write       *write
}

func (b *Bus) store(c cell) {
	var word [8]byte
	binary.LittleEndian.PutUint64(word[:], binary.LittleEndian.Uint64(b.memory[c.offset:])&^c.mask|c.value&c.mask)
	atomic.StoreUint64((*uint64)(unsafe.Pointer(&b.memory[c.offset])), binary.NativeEndian.Uint64(word[:]))
	b.Changes++
}
