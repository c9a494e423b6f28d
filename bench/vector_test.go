package bench

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
)

// A vectorSize is d and t, on the fewest nodes that allow them.
type vectorSize struct{ d, t int }

func (s vectorSize) String() string { return fmt.Sprintf("d=%d/t=%d", s.d, s.t) }

func (s vectorSize) nodes() int { return max(3, s.d+1)*s.t + 1 }

// vectorInputs has the inputs by name. A point costs by the bits between its least coordinate
// and its greatest. In "hostile" the t faulty nodes span all that floats can, which is the
// worst that they are known to do to ordinary inputs. In "extreme" every node does, and in
// "convex" they are also in convex position.
func vectorInputs(s vectorSize) []named[[][]float64] {
	random := rand.New(rand.NewPCG(1, 1))
	fill := func(coordinate func(i, j int) float64) [][]float64 {
		points := make([][]float64, s.nodes())
		for i := range points {
			for j := range s.d {
				points[i] = append(points[i], coordinate(i, j))
			}
		}
		return points
	}
	extreme := func(i, j int) float64 {
		exponent := 1023 - random.IntN(100)
		if j == i%s.d || j != (i+1)%s.d && random.IntN(2) == 0 {
			exponent = -exponent
		}
		return math.Ldexp(2*random.Float64()-1, exponent)
	}
	return []named[[][]float64]{
		{"ordinary", fill(func(int, int) float64 { return random.NormFloat64() })},
		{"hostile", fill(func(i, j int) float64 {
			if i < s.t {
				return extreme(i, j)
			}
			return random.NormFloat64()
		})},
		{"extreme", fill(extreme)},
		{"convex", fill(func(i, j int) float64 {
			return math.Ldexp(math.Cos(float64(j+1)*math.Pi*float64(i)/float64(s.nodes())), 1023-2045*(j%2))
		})},
	}
}

func eachVectorInput(b *testing.B, sizes []vectorSize, bench func(*testing.B, vectorSize, [][]float64)) {
	for _, s := range sizes {
		for _, input := range vectorInputs(s) {
			b.Run(fmt.Sprint(s, "/", input.name), func(b *testing.B) { bench(b, s, input.impl) })
		}
	}
}

// BenchmarkVectorAgree runs whole agreements in the simulator, where nodes take turns.
func BenchmarkVectorAgree(b *testing.B) {
	eachVectorInput(b, []vectorSize{{3, 3}, {1, 42}, {20, 1}}, func(b *testing.B, s vectorSize, inputs [][]float64) {
		for b.Loop() {
			report, err := sim.Run(b.Context(), sim.Config{Nodes: s.nodes()}, func(ctx context.Context, node *sim.Node) (vector.Result, error) {
				return vector.Agree(ctx, node, vector.Config{Faults: s.t, Dimensions: s.d}, inputs[node.Self()])
			})
			if err != nil || !report.Nodes[0].Value.Decided {
				b.Fatal(err, report.Nodes)
			}
		}
		b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*s.nodes()), "ms/node")
	})
}

// BenchmarkVectorLargest is one node's arithmetic at one modest size, and at the largest that are accepted.
func BenchmarkVectorLargest(b *testing.B) {
	sizes := []vectorSize{{3, 3}, {2, 42}, {3, 18}, {4, 6}, {5, 3}, {6, 2}, {126, 1}}
	eachVectorInput(b, sizes, func(b *testing.B, s vectorSize, points [][]float64) {
		for b.Loop() {
			if _, err := vector.SafePoint(b.Context(), points, s.t); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkVectorMembership tests a point that is inside, which takes longest.
func BenchmarkVectorMembership(b *testing.B) {
	eachVectorInput(b, []vectorSize{{3, 3}, {2, 42}, {6, 2}}, func(b *testing.B, s vectorSize, points [][]float64) {
		x, err := vector.SafePoint(b.Context(), points, s.t)
		if err != nil {
			b.Fatal(err)
		}
		for b.Loop() {
			if safe, err := vector.InSafeArea(b.Context(), points, s.t, x); !safe {
				b.Fatal("not safe: ", err)
			}
		}
	})
}
