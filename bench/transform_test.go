package bench

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/gf"
)

// cauchy returns the nodes with which the default layout gives some shards from the first k of the others.
// The code's polynomial has the shards for its values at 0, 1 and so on, so the weights are Lagrange's.
func (s shape) cauchy(f *gf.Field, targets []int) (outputs, inputs []gf.Node) {
	var sources []int
	for i := 0; len(sources) < s.k; i++ {
		if !slices.Contains(targets, i) {
			sources = append(sources, i)
		}
	}
	nodes := func(points []int) (list []gf.Node) {
		for _, x := range points {
			product := uint16(1)
			for _, source := range sources {
				product = f.Mul(product, uint16(max(x^source, 1)))
			}
			list = append(list, gf.Node{Point: uint8(x), Weight: uint8(f.Inv(product))})
		}
		return list
	}
	return nodes(targets), nodes(sources)
}

func (s shape) parityIndexes() (indexes []int) {
	for i := range s.m {
		indexes = append(indexes, s.k+i)
	}
	return indexes
}

func byteField(tb testing.TB) *gf.Field {
	f, err := gf.New(8, 0x11d)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// products returns how many the codec takes for each byte of a shard, to compute the targets. Where it
// runs a transform, that is far fewer than the matrix has coefficients.
func (st stripe) products(tb testing.TB, targets []int) int {
	f := byteField(tb)
	outputs, inputs := st.cauchy(f, targets)
	m, err := f.NewCauchy(outputs, inputs)
	if err != nil {
		tb.Fatal(err)
	}
	shardsOf := func(nodes []gf.Node) (list [][]byte) {
		for _, node := range nodes {
			list = append(list, st.shards[node.Point])
		}
		return list
	}
	return m.Products(shardsOf(outputs), shardsOf(inputs))
}

// plainEncoder returns the code's matrix as bare coefficients, for which gf knows no transform.
func (s shape) plainEncoder(tb testing.TB) *gf.Matrix {
	f := byteField(tb)
	outputs, inputs := s.cauchy(f, s.parityIndexes())
	var coefficients []uint16
	for _, out := range outputs {
		for _, in := range inputs {
			divisor := f.Mul(uint16(out.Weight), uint16(in.Point^out.Point))
			coefficients = append(coefficients, f.Div(uint16(in.Weight), divisor))
		}
	}
	m, err := f.NewMatrix(s.m, s.k, coefficients)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

// BenchmarkTransform encodes beside our own matrix kernel. The targets are times that kernel, in order: 3, 4, 2.2,
// 1.4, 1.3, 2.5 and 5 with AVX-512 and GFNI, and for the last three shapes 1.4, 2 and 3 with avx2.
func BenchmarkTransform(b *testing.B) {
	const kib = 1 << 10
	list := []shape{
		{k: 32, m: 32, size: 987}, {k: 64, m: 64, size: kib}, {k: 16, m: 16, size: kib}, {k: 8, m: 8, size: kib}, {k: 32, m: 8, size: kib},
		{k: 29, m: 81, size: 256}, {k: 128, m: 128, size: 512},
		{k: 12, m: 4, size: 16 * kib}, {k: 8, m: 8, size: 16 * kib}, {k: 16, m: 16, size: 16 * kib},
	}
	each(b, list, 1, func(b *testing.B, s shape) {
		st, plain := s.aligned(b), s.plainEncoder(b)
		matrix := repeat(b, "matrix", func() error { return plain.Mul(st.shards[s.k:], st.shards[:s.k]) })
		matrix.run(1)
		if err := verified(st.code.Verify(st.shards)); err != nil {
			b.Fatal(err)
		}
		peers := klauspost(b, s, func(enc reedsolomon.Encoder) error { return enc.Encode(st.shards) })
		peers = slices.Concat(peers, st.limits(b, s.parityIndexes()), []contender{matrix})
		contest(b, s.k*s.size, repeat(b, "ours", func() error { return st.code.Encode(st.shards) }), peers...)
		b.ReportMetric(float64(st.products(b, s.parityIndexes())), "products")
	})
}

// BenchmarkRebuildHalf loses 32 shards of 32+32, in another pattern each time. Its target is twice its speed on commit f9c382d.
func BenchmarkRebuildHalf(b *testing.B) {
	useThreads(b, 1)
	s := shape{k: 32, m: 32, size: 987}
	st, random := s.aligned(b), rand.New(rand.NewPCG(1, 2))
	losses := make([][]int, 1000)
	for i := range losses {
		losses[i] = random.Perm(s.k + s.m)[:s.m]
	}
	turn := 0
	rebuild := func() error {
		turn++
		for _, i := range losses[turn%len(losses)] {
			st.shards[i] = st.shards[i][:0]
		}
		return st.code.Reconstruct(st.shards)
	}
	contest(b, s.k*s.size, repeat(b, "ours", rebuild), repeat(b, "encode", func() error { return st.code.Encode(st.shards) }))
}
