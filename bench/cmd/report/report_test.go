package main

import (
	"strings"
	"testing"
)

const output = `kernel: avx2
BenchmarkEncode/4+2x1024-2 9 100 ns/op 40 GB/s 2 x-klauspost 1.5 x-isal 0.5 x-multiplier 0.2 x-bandwidth
BenchmarkEncode/4+2x1024-2 9 100 ns/op 44 GB/s 2 x-klauspost 3 x-isal 0.5 x-multiplier 0.2 x-bandwidth
BenchmarkEncode/4+2x1024-2 9 100 ns/op 36 GB/s 2 x-klauspost 1 x-isal 0.5 x-multiplier 0.2 x-bandwidth
BenchmarkEncode/9+1x5001-2 9 100 ns/op 10 GB/s 8 x-klauspost 0.1 x-multiplier 0.8 x-bandwidth
PASS
`

func TestProductTable(t *testing.T) {
	m, err := parse(strings.NewReader(output))
	if err != nil || m.config["kernel"] != "avx2" || m.get("Encode/9+1x5001", "ns/op").median() != 100 {
		t.Fatalf("parsed %+v, %v", m, err)
	}
	_, got, _ := strings.Cut(productTable(m.cells("Encode")), "--:|\n")
	want := `| 4+2 x 1 KiB | 40.0 ±10% | 2.00 ±0% | - | 1.50 ±67% | 1.50 ±33% | 0.50 ±0% | 80.0, multiplier |
| 9+1 x 5,001 B | 10.0 | 8.00 | - | - | 8.00 | 0.80 | 12.5, bandwidth |
| geometric mean |  | 4.00 | - | - | 3.46 | 0.63 |  |
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestNumbers(t *testing.T) {
	for v, want := range map[float64]string{0: "0", 0.000724: "0.00072", 0.946: "0.95", 0.996: "0.996", 9.996: "10.0", 99.96: "100", 18049: "18,000"} {
		if got := number(v); got != want {
			t.Errorf("%v: got %s, want %s", v, got, want)
		}
	}
}

func TestOnlyTheNamedBlockChanges(t *testing.T) {
	const page = "a\n<!-- x -->\nold\n<!-- end -->\nb\n<!-- y -->\nkept\n<!-- end -->\n<!-- open -->\n<!-- z --><!-- end -->"
	got, err := blocks{"x": "new\n"}.putIn(page)
	if want := strings.Replace(page, "\nold\n", "\n\nnew\n\n", 1); err != nil || got != want {
		t.Errorf("got %q, %v", got, err)
	}
	for _, name := range []string{"absent", "open"} {
		if _, err := (blocks{name: ""}).putIn(page); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestThePageHasEveryBlock(t *testing.T) {
	if err := checkPage("../../" + realPage); err != nil {
		t.Error(err)
	}
	if checkPage("../../../README.md") == nil {
		t.Error("another page passed")
	}
}

func TestTheCommandsTablesSayThatPar2WasAbsent(t *testing.T) {
	m, err := parse(strings.NewReader("par2: skipped\nBenchmarkCommand/encode-2 1 500000000 ns/op 2 GB/s 1024 file-MiB 0.8 x-cp 30 evariste-peak-MiB\n"))
	if err != nil {
		t.Fatal(err)
	}
	got := commandTables(m)
	for _, want := range []string{"1,024 MiB, without par2", "| encode | 0.50 | 2.00 | - | 0.80 | - |", "| encode | 30.0 | - | - | - |"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}
