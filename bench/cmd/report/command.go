package main

import (
	"fmt"
	"os"
	"strings"
)

// commandSection has three runs, since par2 takes most of a minute for each.
func commandSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkCommand$", time: "1x", maxRuns: 3})
	if strings.HasPrefix(m.config["par2"], "skipped") {
		fmt.Fprintln(os.Stderr, "command: par2 was", m.config["par2"])
	}
	return blocks{"command": commandTables(m)}
}

func commandTables(m *results) string {
	times := newTable("10+4", "seconds", "GB/s", "x earlier evariste", "x `cp`", "x par2")
	peaks := newTable("peak MiB", "evariste", "earlier evariste", "`cp`", "par2")
	for _, task := range m.under("Command/") {
		name := "Command/" + task
		label := strings.Replace(task, "-4-missing", ", 4 data shards missing", 1)
		times.row(label, m.get(name, "ns/op").times(1e-9), m.get(name, "GB/s"),
			m.get(name, "x-earlier"), m.get(name, "x-cp"), m.get(name, "x-par2"))
		peaks.units(label, m, name, "evariste-peak-MiB", "earlier-peak-MiB", "cp-peak-MiB", "par2-peak-MiB")
	}
	peer := "beside " + m.config["par2"]
	if len(m.get("Command/encode", "x-par2")) == 0 {
		peer = "without par2, which was not installed"
	}
	size := m.get("Command/encode", "file-MiB")
	return fmt.Sprintf("Measured on a file of %s MiB, %s. Runs: %d.\n\n%s\n%s", whole(size.median()), peer, len(size), times, peaks)
}
