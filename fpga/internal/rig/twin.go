package rig

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/internal/codedbuf"
)

// Software opens the library's own writer on memory, which recovers it as concbuf.OpenWriter does.
func Software(memory []byte, p core.Params) (*codedbuf.Writer, error) {
	buffer, err := NewBuffer(codedbuf.Mapped(memory), p.Layout())
	if err != nil {
		return nil, err
	}
	return codedbuf.NewWriter(buffer)
}

// ErrDiffers means that the core did not do what the software writer does.
var ErrDiffers = errors.New("unlike the software writer")

// Compare runs a transaction on the core, and on a copy of the memory by the software writer.
// The statuses must be the due ones, and the two files the same, byte for byte.
func (r *Rig) Compare(t Transaction) error {
	twin := bytes.Clone(r.Memory)
	want, err := inSoftware(twin, r.Params, t)
	if err != nil {
		return err
	}
	got, err := r.Run(t)
	if err != nil {
		return err
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("%w: the statuses are %v, want %v", ErrDiffers, got, want)
	}
	if !bytes.Equal(r.Memory, twin) {
		at := 0
		for r.Memory[at] == twin[at] {
			at++
		}
		return fmt.Errorf("%w: byte %d is %#x, want %#x, in %+v", ErrDiffers, at, r.Memory[at], twin[at], r.Params.Layout())
	}
	return nil
}

// inSoftware stops editing where the core would refuse, and then rolls back.
func inSoftware(memory []byte, p core.Params, t Transaction) ([]core.Status, error) {
	w, err := Software(memory, p)
	if err != nil {
		return nil, err
	}
	parity := p.Layout().Parity
	statuses, status, blocks := []core.Status{core.OK}, core.OK, map[int]bool{}
	for _, e := range t.Edits {
		if len(e.Data) == 0 || e.Offset > p.Size-len(e.Data) {
			status = cmp.Or(status, core.Range)
		}
		for at := e.Offset; status == core.OK && parity > 0 && at < e.Offset+len(e.Data); at++ {
			if blocks[at/64] = true; len(blocks) > parity {
				status = core.Budget
			}
		}
		if statuses = append(statuses, status); status == core.OK {
			err = cmp.Or(err, w.Write(e.Data, e.Offset))
		}
	}
	switch {
	case t.Abort:
		w.Abort()
		status = core.OK
	case status != core.OK:
		w.Abort()
	default:
		err = cmp.Or(err, w.Commit())
	}
	return append(statuses, status), err
}
