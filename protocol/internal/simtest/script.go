package simtest

import (
	"bytes"
	"context"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/sim"
)

// A Script returns what a node sends in place of frame, which it may change.
type Script func(step link.Step, to int, frame []byte) []byte

// Scripted passes all that net sends through the script, unless that is nil.
func Scripted(net protocol.Network, script Script) protocol.Network {
	if script == nil {
		return net
	}
	return scripted{net, script}
}

type scripted struct {
	protocol.Network
	script Script
}

func (s scripted) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	link.Lying(ctx)
	changed := make([][]byte, len(out))
	for to, frame := range out {
		if to != s.Self() {
			changed[to] = s.script(link.StepOf(ctx), to, bytes.Clone(frame))
		}
	}
	return s.Network.Exchange(ctx, changed)
}

// Spoil changes the byte at an offset, counted from the end if it is negative.
func Spoil(frame []byte, offset int) []byte {
	if offset < 0 {
		offset += len(frame)
	}
	if offset >= 0 && offset < len(frame) {
		frame[offset] ^= 0x5a
	}
	return frame
}

// Tape is an adversary that reads its moves from a fuzzer's bytes, and is honest once
// they run out. It can put any bytes in any frame.
func Tape(tape []byte) sim.Adversary {
	next := func() int {
		if len(tape) == 0 {
			return 0
		}
		b := tape[0]
		tape = tape[1:]
		return int(b)
	}
	idle := 0
	return func(r *sim.Round) {
		idle--
		if idle > 0 {
			return
		}
		idle = next() % 16
		for _, from := range r.Faulty() {
			// One edit serves several receivers, as a lie has to if it is to be broadcast.
			receivers, move, at, b := next(), next()%8, next(), byte(next())
			literal := tape[:min(at, len(tape))]
			for to := range r.Size() {
				frame := bytes.Clone(r.Frame(from, to))
				switch {
				case receivers>>to&1 == 0:
				case move == 0:
					frame = literal
				case move == 1:
					frame = frame[:min(at, len(frame))]
				case move == 2:
					frame = append(frame, literal...)
				case move == 3:
					copy(frame, literal)
				case move == 4:
					frame = bytes.Repeat([]byte{b}, len(frame))
				case len(frame) > 0:
					frame[at%len(frame)] ^= b
				}
				r.Send(from, to, frame)
			}
		}
	}
}
