package figures

import (
	"slices"

	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
)

// The lock-based design keeps one copy of the value. AXI needs no atomic operation for its lock:
// each side raises a flag of its own, and then looks at the other's. A reader gives way to the writer.
// The flags are in one line, where the journal would be: the writer's, and then a word for each reader.
const maxReaders = 7

var raised, lowered = []byte{1}, []byte{0}

func lockingWriter(p core.Params) core.Core {
	l := p.Layout()
	return core.Programmed(p, func(s *core.Streams) {
		for flags := make([]byte, 8*maxReaders); ; s.Respond(core.OK) {
			switch c := s.Next(); c.Op {
			case core.Begin:
				s.Write(s.Address(l.Journal), raised)
				s.Wait()
				for s.Read(flags, s.Address(l.Journal+8)); slices.Contains(flags, 1); {
					s.Read(flags, s.Address(l.Journal+8))
				}
			case core.Write:
				end := int(c.Offset + c.Length)
				for lo, hi := range core.Lines(int(c.Offset), end) {
					data := make([]byte, hi-lo)
					s.Take(data, lo, hi == end)
					s.Write(s.Address(l.Data+lo), data)
				}
			default:
				s.Wait()
				s.Write(s.Address(l.Journal), lowered)
				s.Wait()
			}
		}
	})
}

// lockingReader reads so many bytes under the lock, again and again, and hands each copy to check.
func lockingReader(r *rig.Rig, index, length int, check func([]byte)) func(*axi.Agent) {
	l, base := r.Params.Layout(), r.Pins.In.Base
	writer, own := base+uint64(l.Journal), base+uint64(l.Journal+8+8*index)
	return func(a *axi.Agent) {
		for flag, copied := []byte{0}, make([]byte, length); ; {
			for a.Read(flag, writer); flag[0] != 0; {
				a.Read(flag, writer)
			}
			a.Write(own, raised)
			a.Wait()
			if a.Read(flag, writer); flag[0] == 0 {
				for at := 0; at < length; at += 8 {
					a.Read(copied[at:at+8], base+uint64(l.Data+at))
				}
				check(copied)
			}
			a.Write(own, lowered)
			a.Wait()
		}
	}
}
