package main

import "strings"

func correctSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkCorrect(WholeShards|EveryColumn|Flips)$", time: "200ms"})
	t := newTable("damage", "GB/s", "x our Encode", "x infectious")
	for _, name := range m.names {
		kind, rest, _ := strings.Cut(name, "/")
		label := map[string]string{
			"CorrectWholeShards": "two whole shards of " + shape(rest).String(),
			"CorrectEveryColumn": "m/2 other shards in every column of " + shape(rest).String(),
			"CorrectFlips":       "a byte in one column of " + strings.TrimPrefix(rest, "1-in-"),
		}[kind]
		t.units(label, m, name, "GB/s", "x-encode", "x-infectious")
	}
	return blocks{"correct": t.String()}
}

func blockSection(r *runner) blocks {
	if !strings.Contains(r.tags, "libfec") {
		return blocks{"block": "Not measured: that takes the tag `libfec`."}
	}
	m := r.run(job{pattern: "^BenchmarkBlock$", time: "200ms"})
	t := newTable("work", "MB/s", "x libfec", "in the dual basis, MB/s", "x libfec")
	for _, work := range [][2]string{{"encode", "encode"}, {"decode-0", "decode a clean word"}, {"decode-16", "decode 16 errors"}} {
		plain, dual := "Block/ccsds/"+work[0], "Block/ccsds-dual/"+work[0]
		t.row(work[1], m.get(plain, "GB/s").times(1000), m.get(plain, "x-libfec"), m.get(dual, "GB/s").times(1000), m.get(dual, "x-libfec"))
	}
	return blocks{"block": t.String()}
}

func framesSection(r *runner) blocks {
	m := r.run(job{pattern: "^Benchmark(Encode)?Frames$", time: "200ms"})
	t := newTable("one call", "GB/s", "x a call for each word")
	for _, work := range [][2]string{
		{"EncodeFrames/depth-1", "encode 1,024 words"},
		{"EncodeFrames/depth-8", "encode 128 frames of depth 8"},
		{"Frames/words-0", "decode 1,024 clean words"},
		{"Frames/short-words-0", "decode 1,024 clean words of RS(136,128)"},
		{"Frames/words-16", "decode 1,024 words, each with 16 errors"},
		{"Frames/depth-5-16", "decode 204 such frames of depth 5"},
		{"Frames/depth-8-16", "decode 128 such frames of depth 8"},
		{"Frames/one-frame-16", "decode one such frame of depth 5"},
		{"Frames/one-frame-0", "decode one clean frame of depth 5"},
	} {
		t.units(work[1], m, work[0], "GB/s", "x-single")
	}
	return blocks{"frames": t.String()}
}
