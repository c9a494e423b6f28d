package bench

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"storj.io/infectious"

	"github.com/evariste/evariste/rs"
)

// BenchmarkCorrectClean has a target of 0.9 times our own Verify.
func BenchmarkCorrectClean(b *testing.B) {
	each(b, shapes, 1, func(b *testing.B, s shape) {
		code, shards := s.setUp(b)
		contest(b, s.k*s.size,
			repeat(b, "ours", func() error { _, err := code.Correct(shards); return err }),
			repeat(b, "verify", func() error { return verified(code.Verify(shards)) }))
	})
}

// BenchmarkCorrectCleanLeopard has a target of 0.9 times our own Verify.
func BenchmarkCorrectCleanLeopard(b *testing.B) {
	for _, layout := range []rs.Layout{rs.Leopard8, rs.Leopard16} {
		b.Run(layout.String(), func(b *testing.B) {
			useThreads(b, 1)
			s := shape{k: 128, m: 128, size: 4096}
			code, shards := s.setUp(b, rs.WithLayout(layout))
			contest(b, s.k*s.size,
				repeat(b, "ours", func() error { _, err := code.Correct(shards); return err }),
				repeat(b, "verify", func() error { return verified(code.Verify(shards)) }))
		})
	}
}

// BenchmarkCorrectLeopard16Flips has a flip in every 4 KiB, and runs on all threads. Its target is
// the same time for a flip at every size.
func BenchmarkCorrectLeopard16Flips(b *testing.B) {
	const spacing = 4096
	for _, size := range []int{1 << 20, 64 << 20} {
		s := shape{k: 8, m: 8, size: size}
		b.Run(s.String(), func(b *testing.B) {
			code, shards := s.setUp(b, rs.WithLayout(rs.Leopard16))
			random := rand.New(rand.NewPCG(1, 2))
			for b.Loop() {
				for at := 0; at < size; at += spacing {
					shards[random.IntN(len(shards))][at]++
				}
				if _, err := code.Correct(shards); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*size/spacing), "ns/flip")
		})
	}
}

// correctDamage has both libraries repair the same damage, in the shards that
// wrong names for each column. It is put back before every call, and with timesDamage that counts too.
func correctDamage(b *testing.B, s shape, timesDamage bool, wrong func(random *rand.Rand) []int) {
	code, shards := s.setUp(b, rs.WithLayout(rs.Zfec))
	random, noise := rand.New(rand.NewPCG(1, 2)), make([][]byte, len(shards))
	want := slices.Concat(shards...)
	type flip struct{ shard, column int }
	var flips []flip
	for column := range s.size {
		for _, i := range wrong(random) {
			if noise[i] == nil {
				noise[i] = make([]byte, s.size)
			}
			noise[i][column] = byte(1 + random.IntN(255))
			flips = append(flips, flip{shard: i, column: column})
		}
	}
	spoil := func() {
		if len(flips) < s.size { // reading all the noise would push the shards out of the cache
			for _, f := range flips {
				shards[f.shard][f.column]++
			}
			return
		}
		for i, n := range noise {
			subtle.XORBytes(shards[i], shards[i], n)
		}
	}

	fec, err := infectious.NewFEC(s.k, s.k+s.m)
	if err != nil {
		b.Fatal(err)
	}
	shares := make([]infectious.Share, len(shards))
	inPlace := func() error { // infectious corrects copies
		for i := range shares {
			shares[i] = infectious.Share{Number: i, Data: shards[i]}
		}
		err := fec.Correct(shares)
		for _, share := range shares {
			copy(shards[share.Number], share.Data)
		}
		return err
	}
	afterDamage := func(name string, correct func() error) contender {
		if timesDamage {
			return repeat(b, name, func() error { spoil(); return correct() })
		}
		c := repeat(b, name, correct)
		c.prepare = spoil
		return c
	}
	contenders := []contender{
		afterDamage("ours", func() error { _, err := code.Correct(shards); return err }),
		repeat(b, "encode", func() error { return code.Encode(shards) }),
	}
	if s.size <= 64<<10 { // beyond that it takes many seconds a call
		contenders = append(contenders, afterDamage("infectious", inPlace))
	}
	for _, c := range contenders {
		c.time(1)
		if !bytes.Equal(slices.Concat(shards...), want) {
			b.Fatalf("%s left wrong bytes", c.name)
		}
	}
	contest(b, s.k*s.size, contenders[0], contenders[1:]...)
}

// BenchmarkCorrectWholeShards has targets of a third of our own Encode, at 4 KiB and at 64 KiB, and
// 1,000 times infectious at 64 KiB.
func BenchmarkCorrectWholeShards(b *testing.B) {
	each(b, []shape{{k: 10, m: 4, size: 4096}, {k: 10, m: 4, size: 64 << 10}, {k: 10, m: 4, size: 1 << 20}}, 1, func(b *testing.B, s shape) {
		correctDamage(b, s, true, func(*rand.Rand) []int { return []int{2, 7} })
	})
}

// BenchmarkCorrectEveryColumn is the worst case, with as many errors as can be
// corrected in other shards in every column. Its targets are multiples of its speed on commit
// f9c382d, which decodes a column at a time: 80 for 10+4 and 35 for 50+20. With avx2-gfni they are 40 and 15, and with avx2 10 and 5.
func BenchmarkCorrectEveryColumn(b *testing.B) {
	each(b, []shape{{k: 10, m: 4, size: 4096}, {k: 10, m: 4, size: 64 << 10}, {k: 10, m: 4, size: 1 << 20}, {k: 50, m: 20, size: 256}, {k: 50, m: 20, size: 64 << 10}}, 1,
		func(b *testing.B, s shape) {
			correctDamage(b, s, false, func(random *rand.Rand) []int { return random.Perm(s.k + s.m)[:s.m/2] })
		})
}

// BenchmarkCorrectFlips has a wrong byte in one column of so many, in any shard. For one in 10 and one in 100, its target
// is 15 times its speed on commit f9c382d; with avx2-gfni 8 times, and with avx2 4.
func BenchmarkCorrectFlips(b *testing.B) {
	for _, rarity := range []int{10, 100, 10_000} {
		b.Run(fmt.Sprintf("1-in-%d", rarity), func(b *testing.B) {
			useThreads(b, 1)
			correctDamage(b, shape{k: 10, m: 4, size: 64 << 10}, false, func(random *rand.Rand) []int {
				if random.IntN(rarity) > 0 {
					return nil
				}
				return []int{random.IntN(14)}
			})
		})
	}
}
