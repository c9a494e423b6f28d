package bench

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/bench/internal/limit"
	"github.com/evariste/evariste/rs"
)

// limits returns what the hardware needs at least to compute the targets: the time of the
// multiplications alone, and that of reading and writing as much of the same memory.
func (st stripe) limits(b *testing.B, targets []int) []contender {
	if !flatOut() {
		return nil
	}
	rows := len(targets)
	used := len(st.memory) / (st.k + st.m) * (st.k + rows)
	movers, read := limit.Movers(st.memory[:used], st.k, rows)
	var ways []contender
	for _, m := range movers {
		ways = append(ways, contender{name: "bandwidth", run: m, weight: float64(st.k*st.size) / float64(read)})
	}
	products := float64(st.products(b, targets)) * float64(st.size)
	return []contender{{name: "multiplier", run: limit.Multiply, weight: products / limit.RoundProducts}, fastest(ways)}
}

func (st stripe) encode(b *testing.B) {
	peers := klauspost(b, st.shape, func(enc reedsolomon.Encoder) error { return enc.Encode(st.shards) })
	if isalVersion != "" && alone() {
		peers = append(peers, contender{name: "isal", run: isalEncoder(st.k, st.m, st.shards)})
	}
	contest(b, st.k*st.size, repeat(b, "ours", func() error { return st.code.Encode(st.shards) }), append(peers, st.limits(b, st.parityIndexes())...)...)
}

func encode(b *testing.B, s shape) {
	s.aligned(b).encode(b)
	s.reportTarget(b)
}

// reconstruct loses the same shards every time, so that klauspost finds its
// matrix in its cache.
func reconstruct(b *testing.B, s shape) {
	st, lost := s.aligned(b), s.lostData()
	lose := func() [][]byte {
		for _, i := range lost {
			st.shards[i] = st.shards[i][:0]
		}
		return st.shards
	}
	peers := klauspost(b, s, func(enc reedsolomon.Encoder) error { return enc.Reconstruct(lose()) })
	if isalVersion != "" && alone() {
		peers = append(peers, contender{name: "isal", run: isalRebuilder(s.k, s.m, lost, st.shards)})
	}
	contest(b, s.k*s.size, repeat(b, "ours", func() error { return st.code.Reconstruct(lose()) }), append(peers, st.limits(b, lost)...)...)
	s.reportTarget(b)
}

// rebuildByPlan has the loss of reconstruct. Like ISA-L's tables, the plan and its lists are made beforehand.
func rebuildByPlan(b *testing.B, s shape) {
	st, lost := s.aligned(b), s.lostData()
	present, want := slices.Repeat([]bool{true}, s.k+s.m), make([]bool, s.k+s.m)
	var targets, sources [][]byte
	for _, i := range lost {
		present[i], want[i] = false, true
		targets = append(targets, st.shards[i])
	}
	plan, err := st.code.Plan(present, want)
	if err != nil {
		b.Fatal(err)
	}
	for _, i := range plan.Sources() {
		sources = append(sources, st.shards[i])
	}
	var peers []contender
	if len(lost) == s.m { // only then is the work the same
		peers = append(peers, repeat(b, "encode", func() error { return st.code.Encode(st.shards) }))
	}
	if isalVersion != "" && alone() {
		peers = append(peers, contender{name: "isal", run: isalRebuilder(s.k, s.m, lost, st.shards)})
	}
	contest(b, s.k*s.size, repeat(b, "ours", func() error { return plan.Rebuild(targets, sources) }), peers...)
}

func BenchmarkEncode(b *testing.B)                { each(b, shapes, 1, encode) }
func BenchmarkReconstruct(b *testing.B)           { each(b, shapes, 1, reconstruct) }
func BenchmarkPlan(b *testing.B)                  { each(b, shapes, 1, rebuildByPlan) }
func BenchmarkTwoThreadsEncode(b *testing.B)      { each(b, shapes, 2, encode) }
func BenchmarkTwoThreadsReconstruct(b *testing.B) { each(b, shapes, 2, reconstruct) }

func BenchmarkScattered(b *testing.B) {
	each(b, shapes, 1, func(b *testing.B, s shape) { s.scattered(b).encode(b) })
}

// BenchmarkSweep looks for shapes that were left behind. The target is 0.95 in every cell.
// Shards of the odd sizes are scattered.
func BenchmarkSweep(b *testing.B) {
	const maxBytes = 512 << 20
	var sweep []shape
	for _, k := range []int{2, 4, 6, 10, 17, 50, 200} {
		for _, m := range []int{1, 2, 3, 4, 10, 20, min(64, 256-k)} {
			for _, size := range []int{16, 101, 1 << 10, 5001, 32 << 10, 300_001, 1 << 20, 16 << 20} {
				if (k+m)*size <= maxBytes {
					sweep = append(sweep, shape{k: k, m: m, size: size})
				}
			}
		}
	}
	each(b, sweep, 1, func(b *testing.B, s shape) {
		if s.size%2 == 1 {
			s.scattered(b).encode(b)
		} else {
			s.aligned(b).encode(b)
		}
	})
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

// BenchmarkLossesInTurn has eight losses take turns, beside one of them alone. The target is 1.
func BenchmarkLossesInTurn(b *testing.B) {
	each(b, []shape{{10, 4, 64, 0}}, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		inTurn := func(losses int, reconstruct func([][]byte) error) func() error {
			first := 0
			return func() error {
				first = (first + 1) & (losses - 1)
				for i := first; i < first+s.m; i++ {
					shards[i] = shards[i][:0]
				}
				return reconstruct(shards)
			}
		}
		enc, err := reedsolomon.New(s.k, s.m)
		if err != nil {
			b.Fatal(err)
		}
		contest(b, s.k*s.size, repeat(b, "ours", inTurn(8, code.Reconstruct)),
			repeat(b, "one", inTurn(1, code.Reconstruct)), repeat(b, "klauspost", inTurn(8, enc.Reconstruct)))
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
