package vcd

import (
	"strings"
	"testing"
)

func TestOnlyChangesAreDumped(t *testing.T) {
	var out strings.Builder
	var value string
	w := New(&out, "top", []Signal{{"data", 8, func() string { return value }}})
	for _, value = range []string{"a5", "a5", "00"} {
		w.Sample()
	}
	const want = "$timescale 1ns $end\n$scope module top $end\n$var wire 1 c clk $end\n$var wire 8 s0 data $end\n$upscope $end\n$enddefinitions $end\n" +
		"#0\n1c\nb10100101 s0\n#5\n0c\n#10\n1c\n#15\n0c\n#20\n1c\nb0 s0\n#25\n0c\n"
	if err := w.Flush(); err != nil || out.String() != want {
		t.Errorf("got %q, %v", &out, err)
	}
}
