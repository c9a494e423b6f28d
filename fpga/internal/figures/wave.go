package figures

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/fpga/internal/vcd"
)

// Wave runs a transaction of one 8-byte edit, on a port with two wait states. It dumps every pin
// as VCD, and returns a drawing of the WRITE's handshakes above the COMMIT's, with a character for each cycle.
func Wave(c core.Core, p core.Params, dump io.Writer) (string, error) {
	r, err := rig.New(c, p, rig.Config{Timing: bus.Timing{Latency: 2}})
	if err != nil {
		return "", err
	}
	var signals []vcd.Signal
	for _, pin := range slices.Concat(r.Pins.Inputs(p.DataWidth), r.Pins.Outputs(p.DataWidth)) {
		signals = append(signals, vcd.Signal{Name: pin.Name, Width: pin.Width, Hex: pin.Get})
	}
	w, in, out := vcd.New(dump, "concbuf_writer", signals), &r.Pins.In, &r.Pins.Out
	names := []string{"cmd", "dat", "AW", "W", "B", "AR", "R", "rsp"}
	rows := make([][]byte, len(names))
	r.Probe = func() {
		w.Sample()
		for i, mark := range []byte{
			when(in.CmdValid && out.CmdReady, "BWCA"[in.Cmd.Op]), when(in.DatValid && out.DatReady, '#'),
			part(r, out.AW), when(out.W.Valid, '#'), when(in.B.Valid, '#'), part(r, out.AR), when(in.R.Valid, '#'), when(out.RspValid, '#'),
		} {
			rows[i] = append(rows[i], mark)
		}
	}
	err = r.Compare(rig.Transaction{Edits: []rig.Edit{{Offset: 8, Data: []byte("evariste")}}})

	var drawing strings.Builder
	draw := func(from, to int) {
		for i, row := range rows {
			fmt.Fprintf(&drawing, "%-4s%s\n", names[i], row[from:to])
		}
	}
	write := max(slices.Index(rows[0], 'W'), 0)
	commit := max(slices.Index(rows[0], 'C'), write)
	draw(write, commit)
	drawing.WriteString("\n")
	draw(commit, len(rows[0]))
	return drawing.String(), errors.Join(err, w.Flush())
}

func when(now bool, mark byte) byte {
	if now {
		return mark
	}
	return '_'
}

// part returns the first letter of where a burst goes: data, redundancy, journal, or state, head or tail.
func part(r *rig.Rig, a axi.Address) byte {
	switch l, offset := r.Params.Layout(), int(a.Addr-r.Pins.In.Base); {
	case !a.Valid:
		return '_'
	case offset < l.Redundancy:
		return 'D'
	case offset < l.Journal:
		return 'R'
	case offset < l.State:
		return 'J'
	default:
		return "SHT"[(offset-l.State)/8]
	}
}
