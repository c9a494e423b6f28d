package core

import "github.com/evariste/evariste/fpga/internal/axi"

// A programmed core has its logic in Go.
type programmed struct {
	params  Params
	program func(*Streams)
	agent   *axi.Agent
}

// Programmed returns a core that runs a program from each reset on.
func Programmed(p Params, program func(*Streams)) Core {
	return &programmed{params: p, program: program}
}

func (c *programmed) Clock(p *Pins) error {
	if p.In.Running {
		c.agent.Clock(p.In.Slave)
	} else {
		_ = c.Close()
		p.Out = Pins{}.Out
		c.agent = axi.NewAgent(c.params.Bytes(), func(a *axi.Agent) { c.program(&Streams{a, p, c.params.Bytes(), false}) })
	}
	p.Out.Master = c.agent.Out
	return nil
}

func (c *programmed) Close() error {
	if c.agent != nil {
		c.agent.Stop()
	}
	return nil
}

// Streams are a program's view of the pins.
type Streams struct {
	*axi.Agent
	pins     *Pins
	bytes    int
	inPacket bool
}

// Address returns that of an offset in the file.
func (s *Streams) Address(offset int) uint64 { return s.pins.In.Base + uint64(offset) }

// handshake raises own until a cycle in which other is high too.
func (s *Streams) handshake(own, other *bool) {
	*own = true
	for s.Tick(); !*other; {
		s.Tick()
	}
	*own = false
}

// Next waits for a command.
func (s *Streams) Next() Command {
	s.handshake(&s.pins.Out.CmdReady, &s.pins.In.CmdValid)
	s.inPacket = s.pins.In.Cmd.Op == Write
	return s.pins.In.Cmd
}

// Take fills dst, which stands at an offset in the value, from the packet. It fails if
// that does not end just where final says.
func (s *Streams) Take(dst []byte, offset int, final bool) bool {
	for skip := offset % s.bytes; len(dst) > 0; skip = 0 {
		s.handshake(&s.pins.Out.DatReady, &s.pins.In.DatValid)
		dst, s.inPacket = dst[copy(dst, s.pins.In.Dat[skip:s.bytes]):], !s.pins.In.DatLast
		if s.pins.In.DatLast != (final && len(dst) == 0) {
			return false
		}
	}
	return true
}

// Respond drops what is left of the command's packet, and answers it.
func (s *Streams) Respond(status Status) {
	for s.inPacket {
		s.handshake(&s.pins.Out.DatReady, &s.pins.In.DatValid)
		s.inPacket = !s.pins.In.DatLast
	}
	s.pins.Out.Status = status
	s.handshake(&s.pins.Out.RspValid, &s.pins.In.RspReady)
}
