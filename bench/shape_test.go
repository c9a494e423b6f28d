package bench

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs"
)

type shape struct {
	k, m, size int
	target     float64 // times klauspost, with AVX-512 and GFNI on one thread
}

func (s shape) String() string { return fmt.Sprintf("%d+%dx%d", s.k, s.m, s.size) }

var shapes = []shape{
	{10, 4, 64, 4},
	{10, 3, 1250, 3.3},
	{10, 4, 4096, 1.4},
	{12, 4, 87382, 3.2},
	{10, 4, 256 << 10, 1},
	{10, 4, 16 << 20, 1.1},
	{10, 20, 4 << 20, 2},
	{128, 8, 64, 12},
	{29, 81, 256, 9},
	{50, 20, 64 << 10, 4.5},
}

// A stripe is encoded random shards, and the one block of memory that holds them.
type stripe struct {
	shape
	code   *rs.Code
	shards [][]byte
	memory []byte
}

// aligned lays the shards out as klauspost's AllocAligned does: in order, each on a cache line.
func (s shape) aligned(tb testing.TB, opts ...rs.Option) stripe {
	pitch := (s.size + 63) &^ 63
	return s.layOut(tb, pitch, opts, func(shard int) int { return shard * pitch })
}

// scattered puts the shards in no order, at any address: the worst case for the kernels' loads
// and stores, and for the check against overlap.
func (s shape) scattered(tb testing.TB) stripe {
	pitch, random := (s.size+127)&^63, rand.New(rand.NewPCG(1, 2))
	order := random.Perm(s.k + s.m)
	return s.layOut(tb, pitch, nil, func(shard int) int { return order[shard]*pitch + random.IntN(64) })
}

func (s shape) layOut(tb testing.TB, pitch int, opts []rs.Option, start func(shard int) int) stripe {
	code, err := rs.New(s.k, s.m, opts...)
	if err != nil {
		tb.Fatal(err)
	}
	st := stripe{shape: s, code: code, memory: reedsolomon.AllocAligned(1, (s.k+s.m)*pitch)[0]}
	_, _ = rand.NewChaCha8([32]byte{}).Read(st.memory) // it cannot fail
	for i := range s.k + s.m {
		st.shards = append(st.shards, st.memory[start(i):][:s.size:s.size])
	}
	if err := code.Encode(st.shards); err != nil {
		tb.Fatal(err)
	}
	return st
}

// setUp returns the code and the shards of an aligned stripe.
func (s shape) setUp(tb testing.TB, opts ...rs.Option) (*rs.Code, [][]byte) {
	st := s.aligned(tb, opts...)
	return st.code, st.shards
}

// lostData returns as many data shards as can be lost, evenly spread.
func (s shape) lostData() []int {
	lost := make([]int, min(s.k, s.m))
	for i := range lost {
		lost[i] = i * s.k / len(lost)
	}
	return lost
}

// each runs a benchmark for each shape, on so many threads.
func each(b *testing.B, shapes []shape, threads int, run func(*testing.B, shape)) {
	for _, s := range shapes {
		b.Run(s.String(), func(b *testing.B) {
			useThreads(b, threads)
			run(b, s)
		})
	}
}

// alone reports whether this run is the one that ISA-L applies to: one thread, and the
// best kernel that the CPU has.
func alone() bool {
	for _, k := range gf.Kernels() {
		if k.Err == nil {
			return k.Name == gf.Kernel() && k.Name != "portable" && runtime.GOMAXPROCS(0) == 1
		}
	}
	return false
}

// flatOut reports whether this run is the one that targets and the hardware's limits apply to.
func flatOut() bool { return gf.Kernel() == "avx512-gfni" && runtime.GOMAXPROCS(0) == 1 }

func (s shape) reportTarget(b *testing.B) {
	if s.target > 0 && flatOut() {
		b.ReportMetric(s.target, "target")
	}
}
