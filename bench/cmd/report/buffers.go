package main

import "strconv"

func bufferSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkBuffer(Read|Swap)$", time: "400ms"})
	reads := newTable("read", "ns", "x `sync.RWMutex`", "x seqlock", "x bare copy")
	for _, rest := range m.under("BufferRead/") {
		size, err := strconv.Atoi(rest)
		r.fail(err)
		reads.units(byteSize(size), m, "BufferRead/"+rest, "ns/op", "x-rwmutex", "x-seqlock", "x-copy")
	}
	swaps := newTable("swap two words in 4 KiB", "ns", "x copy-on-write", "x `sync.RWMutex`", "x seqlock", "time in 64 MiB, over that")
	for _, scheme := range m.under("BufferSwap/") {
		swaps.units(scheme, m, "BufferSwap/"+scheme, "ns/op", "x-copy-on-write", "x-rwmutex", "x-seqlock", "x-64MiB")
	}
	return blocks{"reads": reads.String(), "swaps": swaps.String()}
}

// latencySection has one run, whose percentiles are its spread.
func latencySection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkLatency", time: "2s", once: true, figure: "swap-latency.png"})
	swaps := newTable("ns", "read p50", "p99", "p99.9", "swap p50", "p99", "p99.9")
	for _, name := range m.under("LatencySwap/") {
		swaps.units(name, m, "LatencySwap/"+name, "read-p50-ns", "read-p99-ns", "read-p99.9-ns", "write-p50-ns", "write-p99-ns", "write-p99.9-ns")
	}
	maps := newTable("ns", "p50", "p99", "p99.9")
	for _, name := range m.under("LatencyMap/") {
		maps.units(name, m, "LatencyMap/"+name, "p50-ns", "p99-ns", "p99.9-ns")
	}
	maps.units("the clock alone", m, "LatencyClock", "p50-ns", "p99-ns", "p99.9-ns")
	return blocks{"swap latency": swaps.String(), "map latency": maps.String()}
}
