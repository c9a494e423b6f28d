package locate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/matrix"
	"github.com/evariste/evariste/rs/internal/transform"
)

// The tests of package rs show that the search is right. These show how it gets there, with no need to time it.

// A countingEngine counts the comparisons that it is asked for, and the bytes of each shard in them.
type countingEngine struct {
	engine.Engine
	calls, bytes int
}

func (e *countingEngine) Compare(roles engine.Roles, targets, sources [][]byte) (int, error) {
	e.calls++
	e.bytes += len(sources[0])
	return e.Engine.Compare(roles, targets, sources)
}

// codeOf returns a code of 10+4, with symbols of so many bits.
func codeOf(t *testing.T, bits int) (*Code, *countingEngine) {
	code := &Code{Shape: Shape{Layout: bits, Data: 10, Parity: 4}, MaxErrors: math.MaxInt}
	counter := new(countingEngine)
	code.Engine = counter
	if bits == 16 {
		e, err := transform.New(16, 10, 4, 1)
		if err != nil {
			t.Fatal(err)
		}
		code.Field, code.Checker, counter.Engine = e.Field(), e, e
		return code, counter
	}
	f, err := gf.New(8, 0x11d)
	if err != nil {
		t.Fatal(err)
	}
	e, err := matrix.New(f, 10, matrix.Backblaze(f, 10, 14), 1)
	if err != nil {
		t.Fatal(err)
	}
	code.Field, code.Checker, counter.Engine = f, e, e
	return code, counter
}

// damagedZeros returns the codeword of zeros, with errors in the shards that wrong names for each byte.
func damagedZeros(size int, wrong func(at int) []int) [][]byte {
	random := rand.New(rand.NewPCG(1, 2))
	shards := slices.Collect(slices.Chunk(make([]byte, 14*size), size))
	for at := range size {
		for _, i := range wrong(at) {
			shards[i][at] = byte(1 + random.IntN(255))
		}
	}
	return shards
}

// when returns the shards if the condition holds.
func when(condition bool, shards ...int) []int {
	if condition {
		return shards
	}
	return nil
}

func TestTheWalkTakesTheFastWay(t *testing.T) {
	const size = 1 << 18
	for _, c := range []struct {
		name                        string
		bits                        int
		wrong                       func(at int) []int
		patches, compares, rewrites int // the most allowed; rewrites are in bytes
	}{
		{"whole shards", 8, func(int) []int { return []int{2, 11} }, 100, 10, size},
		{"every tenth byte of two shards", 8, func(at int) []int { return when(at%10 < 2, 3+4*(at%10)) }, 150, 30, size},
		{"a burst", 8, func(at int) []int { return when(at < 4096, 5) }, 10, 4, minReach + 1024},
		{"a lone flip", 8, func(at int) []int { return when(at == 0, 5) }, 1, 3, 0},
		{"every column", 8, func(at int) []int { return []int{at % 14} }, size, 12, size / 100},
		{"one column in 100", 8, func(at int) []int { return when(at%100 == 0, at/100%14) }, size/100 + 1, 12, size / 100},
		{"whole shards", 16, func(int) []int { return []int{2, 11} }, 500, 15, size},
		{"lone flips in one shard", 16, func(at int) []int { return when(at%1000 == 0, 5) }, 4, 15, size},
	} {
		code, counter := codeOf(t, c.bits)
		shards := damagedZeros(size, c.wrong)
		s := Begin(code, shards, true)
		if err := s.Find(NotCompared); err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		repairs, rewritten := &s.findings.repairs, 0
		for _, r := range repairs.rewrites {
			rewritten += r.hi - r.lo
		}
		if len(repairs.patches) > c.patches || counter.calls > c.compares || rewritten > c.rewrites {
			t.Errorf("%s, %d bits: %d patches after %d comparisons, and %d bytes rewritten", c.name, c.bits, len(repairs.patches), counter.calls, rewritten)
		}
		if err := s.Repair(); err != nil || slices.Max(slices.Concat(shards...)) != 0 {
			t.Errorf("%s, %d bits: not restored (error %v)", c.name, c.bits, err)
		}

		s.Release()
		l := &s.shards
		held := slices.Concat(l.all, l.sources[:cap(l.sources)], l.targets[:cap(l.targets)], s.blocks.received)
		if slices.ContainsFunc(held, func(b []byte) bool { return b != nil }) {
			t.Errorf("%s, %d bits: the pool holds on to the shards", c.name, c.bits)
		}
	}
}

// If the engine were given the whole rest of the shards after each flip, threads would make the time quadratic.
func TestAFlipCostsABoundedStretch(t *testing.T) {
	const size, spacing = 1 << 20, 8192
	for _, bits := range []int{8, 16} {
		code, counter := codeOf(t, bits)
		s := Begin(code, damagedZeros(size, func(at int) []int { return when(at%spacing == 0, at/spacing%14) }), false)
		err := s.Find(NotCompared)
		s.Release()
		if err != nil || counter.bytes > size+2*minReach*size/spacing {
			t.Errorf("%d bits: the engine was given %d bytes (error %v)", bits, counter.bytes, err)
		}
	}
}
