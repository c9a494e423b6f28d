package bus

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/evariste/evariste/fpga/internal/axi"
)

// Timing is how a port behaves. The zero value never stalls, and makes writes visible in order.
type Timing struct {
	// Stall is the percentage of cycles in which each channel is not ready, or holds its answer back.
	Stall int
	// Latency is the wait states of every read and write.
	Latency int
	// Scatter is the most cycles more that a cell may take. A few take that long, and overtake or are overtaken.
	Scatter int
	// Coupled makes each of AW and W ready only once the other is valid or taken, as AXI allows.
	Coupled bool
}

// A Burst is an entry in a port's log.
type Burst struct {
	Write         bool
	Offset, Beats int
}

// A Port is one master's way in.
type Port struct {
	Timing
	// Log has the bursts that the port has accepted.
	Log []Burst
	// FailAt, if not 0, makes that burst of the log fail, counting from 1. A failed write
	// stores some of its cells, and a failed read gives a wrong beat.
	FailAt int

	bus     *Bus
	monitor axi.Monitor
	random  *rand.Rand
	master  axi.Master
	slave   axi.Slave

	beats  []axi.WriteData // that came before their address
	writes []*write        // until they are answered
	cells  []cell
	reads  []*read
}

type write struct {
	offset, beatsLeft, cellsLeft int
	fails                        bool
}

type read struct {
	offset, beatsLeft, due int
	failsAt                int // the value of beatsLeft at its wrong beat, or 0
}

// depth is the bursts, or early beats, that a port takes before it pushes back.
const depth = 32

func (p *Port) stalls() bool { return p.Stall > 0 && p.random.IntN(100) < p.Stall }

// Drive takes the master's signals in this cycle, and returns the slave's.
func (p *Port) Drive(m axi.Master) axi.Slave {
	awaitsData := len(p.writes) > 0 && p.writes[len(p.writes)-1].beatsLeft > 0
	p.master = m
	p.slave.AWReady = len(p.writes) < depth && !p.stalls() && (!p.Coupled || m.W.Valid || len(p.beats) > 0)
	p.slave.WReady = len(p.beats) < depth && !p.stalls() && (!p.Coupled || m.AW.Valid || awaitsData)
	p.slave.ARReady = len(p.reads) < depth && !p.stalls()
	return p.slave
}

// Reset abandons all that is under way. Each cell that was on its way may land, or not.
func (p *Port) Reset() {
	for _, i := range p.random.Perm(len(p.cells)) {
		if p.random.IntN(2) == 0 {
			p.bus.store(p.cells[i])
		}
	}
	p.monitor.Reset()
	p.master, p.slave, p.beats, p.writes, p.cells, p.reads = axi.Master{}, axi.Slave{}, nil, nil, nil, nil
}

// accept completes this cycle's handshakes.
func (p *Port) accept() error {
	m, s := &p.master, &p.slave
	if err := p.monitor.Observe(*m, *s); err != nil {
		return err
	}
	if m.BReady {
		s.B = axi.Response{}
	}
	if m.RReady {
		s.R = axi.ReadData{}
	}
	if m.AW.Valid && s.AWReady {
		b, fails, err := p.log(m.AW, true)
		if err != nil {
			return err
		}
		p.writes = append(p.writes, &write{offset: b.Offset, beatsLeft: b.Beats, fails: fails})
	}
	if m.AR.Valid && s.ARReady {
		b, fails, err := p.log(m.AR, false)
		if err != nil {
			return err
		}
		r := &read{offset: b.Offset, beatsLeft: b.Beats, due: p.bus.cycle + p.Latency}
		if p.reads = append(p.reads, r); fails {
			r.failsAt = 1 + p.random.IntN(b.Beats)
		}
	}
	if m.W.Valid && s.WReady {
		p.beats = append(p.beats, m.W)
	}
	for _, w := range p.writes {
		for ; w.beatsLeft > 0 && len(p.beats) > 0; p.beats = p.beats[1:] {
			p.scatter(w, p.beats[0])
		}
	}
	return nil
}

func (p *Port) log(a axi.Address, isWrite bool) (b Burst, fails bool, _ error) {
	size, bytes := uint64(len(p.bus.memory)), (a.Len+1)<<a.Size
	if offset := a.Addr - p.bus.Base; offset >= size || offset+bytes > size {
		return b, false, fmt.Errorf("%w: %d bytes at %#x", ErrAddress, bytes, a.Addr)
	}
	b = Burst{isWrite, int(a.Addr - p.bus.Base), int(a.Len) + 1}
	p.Log = append(p.Log, b)
	return b, len(p.Log) == p.FailAt, nil
}

// scatter cuts a beat into cells, and sends each on its way.
func (p *Port) scatter(w *write, beat axi.WriteData) {
	bytes, cellBits := p.monitor.Bytes, p.bus.CellBits
	for start := 0; start < bytes; start += 8 {
		var mask, value uint64
		for lane := start; lane < min(start+8, bytes); lane++ {
			shift := (w.offset + lane) % 8 * 8
			mask |= (beat.Strb >> lane & 1) * 0xff << shift
			value |= uint64(beat.Data[lane]) << shift
		}
		for shift := 0; shift < 64; shift += cellBits {
			c := cell{(w.offset + start) &^ 7, mask & ((1<<cellBits - 1) << shift), value, p.bus.cycle + p.Latency, w}
			if c.mask == 0 || w.fails && p.random.IntN(2) == 0 {
				continue
			}
			if p.Scatter > 0 && p.random.IntN(3) == 0 {
				c.due += p.random.IntN(p.Scatter + 1)
			}
			p.cells = append(p.cells, c)
			w.cellsLeft++
		}
	}
	w.offset += bytes
	w.beatsLeft--
}

// access reads a beat or stores a cell, if one is due, and reports whether it did.
func (p *Port) access() bool {
	if len(p.reads) > 0 && p.reads[0].due <= p.bus.cycle && !p.slave.R.Valid && !p.stalls() {
		r, out := p.reads[0], &p.slave.R
		*out = axi.ReadData{Valid: true, Last: r.beatsLeft == 1}
		if copy(out.Data[:p.monitor.Bytes], p.bus.memory[r.offset:]); r.beatsLeft == r.failsAt {
			out.Resp, out.Data[0] = axi.SlaveError, ^out.Data[0]
		}
		if r.offset, r.beatsLeft = r.offset+p.monitor.Bytes, r.beatsLeft-1; out.Last {
			p.reads = p.reads[1:]
		}
		return true
	}
	i := slices.IndexFunc(p.cells, func(c cell) bool { return c.due <= p.bus.cycle })
	if i >= 0 {
		p.bus.store(p.cells[i])
		p.cells[i].write.cellsLeft--
		p.cells = slices.Delete(p.cells, i, i+1)
	}
	return i >= 0
}

// answer responds to the oldest write, once it is all visible.
func (p *Port) answer() {
	if len(p.writes) == 0 || p.slave.B.Valid || p.writes[0].beatsLeft+p.writes[0].cellsLeft > 0 || p.stalls() {
		return
	}
	if p.slave.B.Valid = true; p.writes[0].fails {
		p.slave.B.Resp = axi.SlaveError
	}
	p.writes = p.writes[1:]
}
