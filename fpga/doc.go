// Package fpga has no Go API. The directory rtl holds the writer of a concbuf buffer as
// synthesizable Verilog, and the rest is the harness that tests and measures it.
// docs/fpga.md describes both.
package fpga
