package bench

import (
	"fmt"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/compat"
)

// A coder is what both libraries have.
type coder interface {
	Encode(shards [][]byte) error
	ReconstructData(shards [][]byte) error
}

// rebuilding returns a call that rebuilds so many data shards. It keeps all parity, and takes
// three losses in turn, so that neither library can reuse its plan, unless all data are lost.
func rebuilding(s shape, shards [][]byte, lost int) func(coder) error {
	turn := 0
	return func(c coder) error {
		turn = min((turn+1)%3, s.k-lost)
		for i := range lost {
			shards[turn+i] = shards[turn+i][:0]
		}
		return c.ReconstructData(shards)
	}
}

func BenchmarkLeopard(b *testing.B) {
	for _, c := range []struct {
		shape
		layout rs.Layout
		option reedsolomon.Option
	}{
		{shape{k: 128, m: 128, size: 512}, rs.Leopard8, reedsolomon.WithLeopardGF(true)},
		{shape{k: 128, m: 128, size: 512}, rs.Leopard16, reedsolomon.WithLeopardGF16(true)},
		{shape{k: 1024, m: 1024, size: 1024}, rs.Leopard16, reedsolomon.WithLeopardGF16(true)},
		{shape{k: 32768, m: 32768, size: 1024}, rs.Leopard16, reedsolomon.WithLeopardGF16(true)},
		{shape{k: 1000, m: 30, size: 16 << 10}, rs.Leopard16, reedsolomon.WithLeopardGF16(true)},
	} {
		run := func(name string, target float64, work func(shards [][]byte) func(coder) error) {
			b.Run(fmt.Sprint(c.layout, "/", c.shape, "/", name), func(b *testing.B) {
				useThreads(b, 1)
				s := c.shape
				code, shards := s.setUp(b, rs.WithLayout(c.layout))
				op := work(shards)
				var peers []contender
				for _, set := range instructionSets(b) { // its Leopard codes start no goroutines
					for _, cache := range []bool{false, true}[:1+int(rs.Leopard16-c.layout)] {
						enc, err := reedsolomon.New(s.k, s.m, append(slices.Clip(set), c.option, reedsolomon.WithInversionCache(cache))...)
						if err != nil {
							b.Fatal(err)
						}
						peers = append(peers, repeat(b, "klauspost", func() error { return op(enc) }))
					}
				}
				contest(b, s.k*s.size, repeat(b, "ours", func() error { return op(code) }), fastest(peers))
				if s.target = target; s.k == s.m {
					s.reportTarget(b)
				}
			})
		}
		run("encode", 1.5, func(shards [][]byte) func(coder) error { return func(c coder) error { return c.Encode(shards) } })
		for _, loss := range []struct {
			name   string
			lost   int
			target float64
		}{{"most", c.m, 2}, {"half", c.m / 2, 0}, {"one", 1, map[int]float64{128: 10}[c.k]}} {
			run(loss.name, loss.target, func(shards [][]byte) func(coder) error { return rebuilding(c.shape, shards, loss.lost) })
		}
	}
}

// BenchmarkCompat gives the speed through package compat, as a share of that without it.
func BenchmarkCompat(b *testing.B) {
	each(b, []shape{{k: 4, m: 2, size: 4096}, {k: 10, m: 4, size: 4096}, {k: 10, m: 4, size: 64 << 10}}, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		enc, err := compat.New(s.k, s.m)
		if err != nil {
			b.Fatal(err)
		}
		for name, op := range map[string]func(coder) error{"encode": func(c coder) error { return c.Encode(shards) }, "rebuild": rebuilding(s, shards, s.m)} {
			b.Run(name, func(b *testing.B) {
				contest(b, s.k*s.size, repeat(b, "compat", func() error { return op(enc) }), repeat(b, "direct", func() error { return op(code) }))
			})
		}
	})
}
