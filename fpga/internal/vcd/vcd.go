// Package vcd writes a Value Change Dump of one clock's signals.
package vcd

import (
	"bufio"
	"fmt"
	"io"
	"math/big"
)

// A Signal has a name, a width in bits, and a way to get its value in hexadecimal.
type Signal struct {
	Name  string
	Width int
	Hex   func() string
}

// A Writer adds the clock, with a period of 10 ns.
type Writer struct {
	out     *bufio.Writer
	signals []Signal
	last    []string
	cycle   int
}

// New writes the header.
func New(out io.Writer, scope string, signals []Signal) *Writer {
	w := &Writer{out: bufio.NewWriter(out), signals: signals, last: make([]string, len(signals))}
	fmt.Fprintf(w.out, "$timescale 1ns $end\n$scope module %s $end\n$var wire 1 c clk $end\n", scope)
	for i, s := range signals {
		fmt.Fprintf(w.out, "$var wire %d s%d %s $end\n", s.Width, i, s.Name)
	}
	fmt.Fprint(w.out, "$upscope $end\n$enddefinitions $end\n")
	return w
}

// Sample records one cycle, from the rising edge that starts it.
func (w *Writer) Sample() {
	fmt.Fprintf(w.out, "#%d\n1c\n", 10*w.cycle)
	for i, s := range w.signals {
		if hex := s.Hex(); hex != w.last[i] {
			value, _ := new(big.Int).SetString(hex, 16)
			fmt.Fprintf(w.out, "b%b s%d\n", value, i)
			w.last[i] = hex
		}
	}
	fmt.Fprintf(w.out, "#%d\n0c\n", 10*w.cycle+5)
	w.cycle++
}

// Flush returns the first error of any write.
func (w *Writer) Flush() error { return w.out.Flush() }
