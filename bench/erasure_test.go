package bench

import (
	"errors"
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

// setUp returns our code, and encoded random shards from klauspost's allocator.
func (s shape) setUp(tb testing.TB, opts ...rs.Option) (*rs.Code, [][]byte) {
	code, err := rs.New(s.k, s.m, opts...)
	if err != nil {
		tb.Fatal(err)
	}
	shards := reedsolomon.AllocAligned(s.k+s.m, s.size)
	random := rand.NewChaCha8([32]byte{})
	for _, shard := range shards {
		_, _ = random.Read(shard)
	}
	if err := code.Encode(shards); err != nil {
		tb.Fatal(err)
	}
	return code, shards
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

// alone reports whether this run is the one that targets and ISA-L apply to: one
// thread, and the best kernel that the CPU has.
func alone() bool {
	for _, k := range gf.Kernels() {
		if k.Err == nil {
			return k.Name == gf.Kernel() && k.Name != "portable" && runtime.GOMAXPROCS(0) == 1
		}
	}
	return false
}

func (s shape) reportTarget(b *testing.B) {
	if s.target > 0 && alone() && gf.Kernel() == "avx512-gfni" {
		b.ReportMetric(s.target, "target")
	}
}

func encode(b *testing.B, s shape) {
	code, shards := s.setUp(b)
	encodeShards(b, s, code, shards)
}

// BenchmarkScattered encodes shards at odd addresses, in no order: the worst
// case for the kernels' loads and for the check against overlap.
func BenchmarkScattered(b *testing.B) {
	each(b, shapes, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		random := rand.New(rand.NewPCG(1, 2))
		for _, i := range random.Perm(len(shards)) {
			skew := random.IntN(64)
			shards[i] = append(make([]byte, skew, skew+s.size), shards[i]...)[skew:]
		}
		s.target = 0
		encodeShards(b, s, code, shards)
	})
}

func encodeShards(b *testing.B, s shape, code *rs.Code, shards [][]byte) {
	peers := klauspost(b, s, func(enc reedsolomon.Encoder) error { return enc.Encode(shards) })
	if isalVersion != "" && alone() {
		peers = append(peers, contender{"isal-" + isalVersion, isalEncoder(s.k, s.m, shards)})
	}
	contest(b, s.k*s.size, repeat(b, "ours", func() error { return code.Encode(shards) }), peers...)
	s.reportTarget(b)
}

// lostData returns as many data shards as can be lost, evenly spread.
func (s shape) lostData() []int {
	lost := make([]int, min(s.k, s.m))
	for i := range lost {
		lost[i] = i * s.k / len(lost)
	}
	return lost
}

// reconstruct loses the same shards every time, so that klauspost finds its
// matrix in its cache.
func reconstruct(b *testing.B, s shape) {
	code, shards := s.setUp(b)
	lost := s.lostData()
	lose := func() [][]byte {
		for _, i := range lost {
			shards[i] = shards[i][:0]
		}
		return shards
	}
	peers := klauspost(b, s, func(enc reedsolomon.Encoder) error { return enc.Reconstruct(lose()) })
	if isalVersion != "" && alone() {
		peers = append(peers, contender{"isal-" + isalVersion, isalRebuilder(s.k, s.m, lost, shards)})
	}
	contest(b, s.k*s.size, repeat(b, "ours", func() error { return code.Reconstruct(lose()) }), peers...)
	s.reportTarget(b)
}

func BenchmarkEncode(b *testing.B)                { each(b, shapes, 1, encode) }
func BenchmarkReconstruct(b *testing.B)           { each(b, shapes, 1, reconstruct) }
func BenchmarkTwoThreadsEncode(b *testing.B)      { each(b, shapes, 2, encode) }
func BenchmarkTwoThreadsReconstruct(b *testing.B) { each(b, shapes, 2, reconstruct) }

// BenchmarkSweep looks for shapes that were left behind. The target is 1.
func BenchmarkSweep(b *testing.B) {
	var sweep []shape
	for _, km := range [][2]int{{2, 1}, {4, 2}, {6, 3}, {8, 8}, {10, 1}, {10, 4}, {10, 10}, {17, 3}, {32, 16}, {100, 2}, {200, 50}} {
		for _, size := range []int{16, 100, 1024, 5001, 32 << 10, 1 << 20} {
			sweep = append(sweep, shape{k: km[0], m: km[1], size: size})
		}
	}
	each(b, sweep, 1, encode)
}

func verified(ok bool, err error) error {
	if err == nil && !ok {
		return errors.New("good shards failed to verify")
	}
	return err
}

// BenchmarkVerify has a target of 0.9 times our own Encode.
func BenchmarkVerify(b *testing.B) {
	each(b, shapes, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		contest(b, s.k*s.size,
			repeat(b, "ours", func() error { return verified(code.Verify(shards)) }),
			repeat(b, "encode", func() error { return code.Encode(shards) }),
			klauspost(b, s, func(enc reedsolomon.Encoder) error { return verified(enc.Verify(shards)) })[0])
	})
}

// BenchmarkNewLoss rebuilds from a loss that the library has not seen. klauspost
// runs without its cache, which could only cost it time and memory here.
func BenchmarkNewLoss(b *testing.B) {
	each(b, []shape{{10, 4, 1024, 1}, {50, 20, 1024, 10}, {128, 128, 1024, 1}}, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		random := rand.New(rand.NewPCG(1, 2))
		losses := make([][]int, 1024)
		for i := range losses {
			losses[i] = random.Perm(s.k + s.m)[:s.m]
		}
		next := 0
		lose := func() [][]byte {
			for _, i := range losses[next%len(losses)] {
				shards[i] = shards[i][:0]
			}
			next++
			return shards
		}
		contest(b, s.k*s.size, repeat(b, "ours", func() error { return code.Reconstruct(lose()) }),
			klauspost(b, s, func(enc reedsolomon.Encoder) error { return enc.Reconstruct(lose()) },
				reedsolomon.WithInversionCache(false))[0])
		s.reportTarget(b)
	})
}

func BenchmarkNew(b *testing.B) {
	each(b, []shape{{10, 4, 0, 1}, {50, 20, 0, 10}}, 1, func(b *testing.B, s shape) {
		contest(b, 0,
			repeat(b, "ours", func() error { _, err := rs.New(s.k, s.m); return err }),
			repeat(b, "klauspost", func() error {
				_, err := reedsolomon.New(s.k, s.m, reedsolomon.WithInversionCache(false))
				return err
			}))
		s.reportTarget(b)
	})
}
