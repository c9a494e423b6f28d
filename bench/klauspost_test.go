package bench

import (
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/gf"
)

// instructionSets returns the options that allow klauspost each instruction set
// up to that of our kernel, so that EVARISTE_KERNEL holds both to the same.
func instructionSets(b *testing.B) [][]reedsolomon.Option {
	steps := [][]reedsolomon.Option{
		nil,
		{reedsolomon.WithAVX512(false), reedsolomon.WithGFNI(false)},
		{reedsolomon.WithAVXGFNI(false)},
		{reedsolomon.WithAVX2(false)},
	}
	var sets [][]reedsolomon.Option
	for i := range steps {
		sets = append(sets, slices.Concat(steps[:i+1]...))
	}
	switch gf.Kernel() {
	case "avx512-gfni":
		return sets[:3]
	case "avx2-gfni":
		return sets[1:3]
	case "avx2":
		return sets[2:3]
	case "ssse3":
		return sets[3:]
	case "neon":
		return [][]reedsolomon.Option{{reedsolomon.WithSVE(false)}}
	case "portable":
		if len(gf.Kernels()) > 1 {
			b.Skip("to compare without assembly, use -tags purego,noasm")
		}
	}
	return sets[:1]
}

// klauspost returns op on whichever of klauspost's settings runs it fastest. On
// one thread it also returns the fastest under WithMaxGoroutines(1), the usual
// way to ask for that. The two differ: past 10 data or parity shards, only the
// code that starts goroutines uses GFNI, and that wins even under GOMAXPROCS=1.
func klauspost(b *testing.B, s shape, op func(reedsolomon.Encoder) error, more ...reedsolomon.Option) []contender {
	var serial, others []contender
	for _, set := range instructionSets(b) {
		for i, split := range [][]reedsolomon.Option{
			{reedsolomon.WithMaxGoroutines(1)},
			nil,
			{reedsolomon.WithMaxGoroutines(2)},
			{reedsolomon.WithAutoGoroutines(s.size)},
		} {
			enc, err := reedsolomon.New(s.k, s.m, slices.Concat(set, split, more)...)
			if err != nil {
				b.Fatal(err)
			}
			if c := repeat(b, "klauspost", func() error { return op(enc) }); i == 0 {
				serial = append(serial, c)
			} else {
				others = append(others, c)
			}
		}
	}
	bestSerial := fastest(serial)
	best := []contender{fastest(append(others, bestSerial))}
	if runtime.GOMAXPROCS(0) > 1 {
		return best
	}
	return append(best, contender{name: "klauspost-serial", run: bestSerial.run})
}
