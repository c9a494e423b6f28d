package rig

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/fpga/internal/core"
)

// A Step is a command, and for a write its packet.
type Step struct {
	core.Command
	Packet []axi.Word
}

// An Edit is bytes at an offset.
type Edit struct {
	Offset int
	Data   []byte
}

// A Transaction ends in a commit, unless Abort is set.
type Transaction struct {
	Edits []Edit
	Abort bool
}

// Steps returns its commands, for beats of so many bytes. Lanes outside an edit are not zero.
func (t Transaction) Steps(beat int) []Step {
	steps := []Step{{Command: core.Command{Op: core.Begin}}}
	for _, e := range t.Edits {
		s := Step{Command: core.Command{Op: core.Write, Offset: uint64(e.Offset), Length: uint64(len(e.Data))}}
		for data, skip := e.Data, e.Offset%beat; len(data) > 0 || s.Packet == nil; skip = 0 {
			word := axi.Word(bytes.Repeat([]byte{0xee}, len(axi.Word{})))
			data = data[copy(word[skip:beat], data):]
			s.Packet = append(s.Packet, word)
		}
		steps = append(steps, s)
	}
	if t.Abort {
		return append(steps, Step{Command: core.Command{Op: core.Abort}})
	}
	return append(steps, Step{Command: core.Command{Op: core.Commit}})
}

// Run runs a transaction, and returns each command's status. Readers may see its outcome as
// the next version only if it is to commit, with all its edits within the value.
func (r *Rig) Run(t Transaction) ([]core.Status, error) {
	version, err := r.Version()
	if err != nil {
		return nil, err
	}
	next := bytes.Clone(r.history.values[version])
	for _, e := range t.Edits {
		if e.Offset > len(next)-len(e.Data) {
			next = nil
			break
		}
		copy(next[e.Offset:], e.Data)
	}
	if r.history.values[version+1] = next; t.Abort {
		delete(r.history.values, version+1)
	}
	return r.Drive(t.Steps(r.Params.Bytes()))
}

// patience is the most cycles between two signs of life from the core.
const patience = 100_000

// ErrStuck means that the core has stopped making progress.
var ErrStuck = errors.New("the core is stuck")

// Drive offers the commands and their data as fast as the gaps allow, without looking at the
// responses, until it has them all.
func (r *Rig) Drive(steps []Step) (statuses []core.Status, _ error) {
	type beat struct {
		data axi.Word
		last bool
	}
	var beats []beat
	for _, s := range steps {
		for i, word := range s.Packet {
			beats = append(beats, beat{word, i == len(s.Packet)-1})
		}
	}
	in, goes := &r.Pins.In, func() bool { return r.random.IntN(100) >= r.Gaps }
	for want, idle, bursts := len(steps), 0, 0; len(statuses) < want; idle++ {
		if !in.CmdValid && len(steps) > 0 && goes() {
			in.CmdValid, in.Cmd, steps = true, steps[0].Command, steps[1:]
		}
		if !in.DatValid && len(beats) > 0 && goes() {
			in.DatValid, in.Dat, in.DatLast, beats = true, beats[0].data, beats[0].last, beats[1:]
		}
		in.RspReady = goes()
		out := r.Pins.Out
		if err := r.Clock(); err != nil {
			return statuses, err
		}
		in.CmdValid, in.DatValid = in.CmdValid && !out.CmdReady, in.DatValid && !out.DatReady
		switch {
		case out.RspValid && in.RspReady:
			statuses, idle = append(statuses, out.Status), 0
		case out.RspValid && (!r.Pins.Out.RspValid || r.Pins.Out.Status != out.Status):
			return statuses, fmt.Errorf("%w: a response changed before it was taken", axi.ErrRule)
		case len(r.Port.Log) != bursts:
			bursts, idle = len(r.Port.Log), 0
		case idle > patience:
			return statuses, ErrStuck
		}
	}
	if in.CmdValid || in.DatValid || len(steps)+len(beats) > 0 {
		return statuses, errors.New("the core answered commands whose data it has not taken")
	}
	return statuses, nil
}
