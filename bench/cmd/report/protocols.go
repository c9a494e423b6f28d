package main

import (
	"fmt"
	"strings"
)

// parameters turns "broadcast/n=4" into "broadcast, n = 4".
var parameters = strings.NewReplacer("/", ", ", "=", " = ").Replace

// costSection counts, so one run is exact.
func costSection(r *runner) blocks {
	m := r.run(job{pattern: "^Benchmark(Cost|Gradecast$)", time: "1x", once: true, figure: "agreement-cost.png"})
	sent := newTable("protocol", "leading term", "fault-free", "worst", "bound", "rounds, fault-free", "rounds, worst")
	small := newTable("protocol", "beats no coding from", "within twice its leading term from")
	for _, rest := range m.under("CostFaultFree/") {
		calm, worst, even := "CostFaultFree/"+rest, "CostWorst/"+rest, "CostBreakEven/"+rest
		perByte := func(name, unit string) string { return fmt.Sprintf("%.2f", m.get(name, unit).median()) }
		count := func(name, unit string) string { return whole(m.get(name, unit).median()) }
		sent.text(parameters(rest), perByte(calm, "leading/byte"), perByte(calm, "sent/byte"), perByte(worst, "sent/byte"),
			perByte(calm, "bound/byte"), count(calm, "rounds"), count(worst, "rounds"))
		if !strings.Contains(rest, "2010") {
			small.text(parameters(rest), count(even, "bytes-to-beat-uncoded")+" B", count(even, "bytes-to-twice-leading")+" B")
		}
	}
	graded := newTable("network", "x m n(n-1)(1+4t)", "times fewer bytes than uncoded")
	for _, rest := range m.under("Gradecast/") {
		graded.text(parameters(rest), fmt.Sprintf("%.3f", m.get("Gradecast/"+rest, "x-formula").median()), m.get("Gradecast/"+rest, "x-fewer-than-uncoded").String())
	}
	return blocks{"bytes sent": sent.String(), "small values": small.String(), "gradecast": graded.String()}
}

func agreementSection(r *runner) blocks {
	timed := r.run(job{pattern: "^Benchmark(AgreementTime|Hash)$", time: "1500ms"})
	held := r.run(job{pattern: "^BenchmarkAgreementMemory$/./n=(4|31)$", time: "1x", once: true})
	t := newTable("protocol", "ms", "times a copy", "coding, %", "times as long when confirming", "memory, n = 4", "memory, n = 31")
	for _, protocol := range timed.under("AgreementTime/") {
		memory := func(n string) string {
			name := "AgreementMemory/" + protocol + "/n=" + n
			return fmt.Sprintf("%.1f; %.1f", held.get(name, "values-same-input").median(), held.get(name, "values-other-input").median())
		}
		name := "AgreementTime/" + protocol
		t.text(protocol, timed.get(name, "ns/op").times(1e-6).String(), timed.get(name, "copies").String(), timed.get(name, "%coding").String(),
			timed.get(name, "x-when-confirming").String(), memory("4"), memory("31"))
	}
	return blocks{"agreement": fmt.Sprintf("%s\nThe hash over GF(2^128), in GB/s on 256 KiB: %v.", t, timed.get("Hash", "GB/s"))}
}

// vectorSection has one run, since the slowest cases take many seconds.
func vectorSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkVectorLargest$/././^(ordinary|hostile|extreme)$", time: "1x", once: true})
	t := newTable("ms", "ordinary", "hostile", "extreme")
	for _, rest := range m.under("VectorLargest/") {
		if size, ok := strings.CutSuffix(rest, "/ordinary"); ok {
			ms := func(inputs string) sample { return m.get("VectorLargest/"+size+"/"+inputs, "ns/op").times(1e-6) }
			t.row(parameters(size), ms("ordinary"), ms("hostile"), ms("extreme"))
		}
	}
	return blocks{"vectors": t.String()}
}

func meshSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkMesh$", time: "1500ms"})
	t := newTable("value + added delay", "rounds", "ms", "rate, as a share of the push's")
	for _, c := range m.under("Mesh/") {
		name := "Mesh/" + c
		t.text(strings.Replace(c, "+", " + ", 1), whole(m.get(name, "rounds").median()), m.get(name, "ns/op").times(1e-6).String(), m.get(name, "x-push").String())
	}
	return blocks{"mesh": t.String()}
}
