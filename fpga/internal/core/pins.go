package core

import (
	"encoding/hex"
	"slices"
	"strconv"

	"github.com/evariste/evariste/fpga/internal/axi"
)

// A Command is the command stream's payload.
type Command struct{ Op, Offset, Length uint64 }

// Pins are all the core's, in one cycle.
type Pins struct {
	In struct {
		Running           bool // rst_n
		Base              uint64
		CmdValid          bool
		Cmd               Command
		DatValid, DatLast bool
		Dat               axi.Word
		RspReady          bool
		axi.Slave
	}
	Out struct {
		CmdReady, DatReady, RspValid bool
		Status                       Status
		axi.Master
	}
}

// A Pin reads and writes one signal in hexadecimal.
type Pin struct {
	Name  string
	Width int
	Get   func() string
	Set   func(hex string) error
}

func bit(name string, v *bool) Pin {
	return Pin{name, 1, func() string {
		if *v {
			return "1"
		}
		return "0"
	}, func(text string) (err error) {
		*v, err = strconv.ParseBool(text)
		return err
	}}
}

func number[N ~uint64](name string, width int, v *N) Pin {
	return Pin{name, width, func() string { return strconv.FormatUint(uint64(*v), 16) }, func(text string) error {
		n, err := strconv.ParseUint(text, 16, width)
		*v = N(n)
		return err
	}}
}

func word(name string, width int, v *axi.Word) Pin {
	return Pin{name, width, func() string {
		w := *v
		slices.Reverse(w[:width/8])
		return hex.EncodeToString(w[:width/8])
	}, func(text string) error {
		b, err := hex.DecodeString(text)
		slices.Reverse(b)
		copy(v[:], b)
		return err
	}}
}

// AddrWidth is wider than 32 bits, so that a base above 4 GiB is tried.
const AddrWidth = 40

// Inputs lists them in the order of fpga/sim/pipe_tb.v.
func (p *Pins) Inputs(dataWidth int) []Pin {
	in := &p.In
	return []Pin{
		bit("rst_n", &in.Running), number("base", AddrWidth, &in.Base),
		bit("cmd_valid", &in.CmdValid), number("cmd_op", 2, &in.Cmd.Op), number("cmd_offset", 32, &in.Cmd.Offset), number("cmd_length", 32, &in.Cmd.Length),
		bit("dat_valid", &in.DatValid), word("dat_data", dataWidth, &in.Dat), bit("dat_last", &in.DatLast), bit("rsp_ready", &in.RspReady),
		bit("awready", &in.AWReady), bit("wready", &in.WReady), bit("bvalid", &in.B.Valid), number("bresp", 2, &in.B.Resp),
		bit("arready", &in.ARReady), bit("rvalid", &in.R.Valid), word("rdata", dataWidth, &in.R.Data), number("rresp", 2, &in.R.Resp), bit("rlast", &in.R.Last),
	}
}

// Outputs lists them likewise.
func (p *Pins) Outputs(dataWidth int) []Pin {
	out := &p.Out
	address := func(channel string, a *axi.Address) []Pin {
		return []Pin{
			bit(channel+"valid", &a.Valid), number(channel+"addr", AddrWidth, &a.Addr), number(channel+"len", 8, &a.Len),
			number(channel+"size", 3, &a.Size), number(channel+"burst", 2, &a.Burst),
		}
	}
	return slices.Concat(
		[]Pin{bit("cmd_ready", &out.CmdReady), bit("dat_ready", &out.DatReady), bit("rsp_valid", &out.RspValid), number("rsp_status", 4, &out.Status)},
		address("aw", &out.AW),
		[]Pin{bit("wvalid", &out.W.Valid), word("wdata", dataWidth, &out.W.Data), number("wstrb", dataWidth/8, &out.W.Strb), bit("wlast", &out.W.Last), bit("bready", &out.BReady)},
		address("ar", &out.AR),
		[]Pin{bit("rready", &out.RReady)})
}
