package clique

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A graph is complete but for its conflicts.
type graph []nodes.Set

func complete(n int) graph {
	g := make(graph, n)
	for i := range g {
		g[i] = nodes.Below(n).Without(i)
	}
	return g
}

func (g graph) conflict(i, j int) { g[i], g[j] = g[i].Without(j), g[j].Without(i) }

func (g graph) isClique(s nodes.Set) bool {
	for i := range s.All() {
		if !s.Without(i).Minus(g[i]).Empty() {
			return false
		}
	}
	return true
}

// exhaustive tries every clique.
func (g graph) exhaustive(open nodes.Set) (most int) {
	for v := range open.All() {
		open = open.Without(v)
		most = max(most, 1+g.exhaustive(open.And(g[v])))
	}
	return most
}

func TestAgainstExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for run := range 3000 {
		n := 1 + random.IntN(16)
		g, density, among := complete(n), random.Float64()*random.Float64(), nodes.Below(n).Without(random.IntN(2*n))
		for i := range n {
			for j := range i {
				if random.Float64() < density {
					g.conflict(i, j)
				}
			}
		}
		most := g.exhaustive(among)
		for least := 1; least <= n; least++ {
			want := most
			if most < least {
				want = 0
			}
			if got := Largest(g, among, least, t.Context().Err); got.Len() != want || !g.isClique(got) || !got.Minus(among).Empty() {
				t.Fatalf("run %d, at least %d: got %v, want a clique of %d", run, least, got.List(), want)
			}
		}
	}
}

// regular gives each of the first m nodes about so many conflicts, among themselves.
// Such graphs leave the reductions the least to work with.
func regular(random *rand.Rand, n, m, degree int) graph {
	g := complete(n)
	for range degree {
		order := random.Perm(m)
		for i := 0; i+1 < m; i += 2 {
			g.conflict(order[i], order[i+1])
		}
	}
	return g
}

// petersens is many copies of a small graph that is hard for its size.
func petersens(n int) graph {
	g := complete(n)
	for base := 0; base+10 <= n; base += 10 {
		for i := range 5 {
			g.conflict(base+i, base+(i+1)%5)
			g.conflict(base+i, base+5+i)
			g.conflict(base+5+i, base+5+(i+2)%5)
		}
	}
	return g
}

func steps(g graph, least int) (count int) {
	Largest(g, nodes.Below(len(g)), least, func() error { count++; return nil })
	return count
}

func TestStopping(t *testing.T) {
	g, asked := regular(rand.New(rand.NewPCG(5, 6)), 128, 128, 6), 0
	Largest(g, nodes.Below(128), 2, func() error {
		if asked++; asked > 100 {
			return context.Canceled
		}
		return nil
	})
	if asked <= 100 || asked > 300 {
		t.Errorf("told to stop after 100 steps, it took %d", asked)
	}
}

func TestHardGraphsTakeFewSteps(t *testing.T) {
	const n, quorum = 128, 86
	random := rand.New(rand.NewPCG(3, 4))
	worst := 0
	for m := 50; m <= 90; m += 4 {
		for degree := 3; degree <= 12; degree++ {
			worst = max(worst, steps(regular(random, n, m, degree), quorum))
		}
	}
	if t.Logf("at most %d steps", worst); worst > 20_000 {
		t.Errorf("%d steps, where plain branching may take 10 million", worst)
	}

	g := petersens(n)
	if got := Largest(g, nodes.Below(n), 1, t.Context().Err); got.Len() != 12*4+8 || !g.isClique(got) || steps(g, 1) > 200 {
		t.Errorf("Petersen graphs: %d nodes in %d steps", got.Len(), steps(g, 1))
	}
}

func BenchmarkHardGraphs(b *testing.B) {
	for _, c := range []struct{ m, least int }{{72, 86}, {128, 43}} {
		for _, degree := range []int{3, 4, 6, 10, 16} {
			b.Run(fmt.Sprintf("quorum=%d/degree=%d", c.least, degree), func(b *testing.B) {
				g := regular(rand.New(rand.NewPCG(5, 6)), 128, c.m, degree)
				for b.Loop() {
					b.ReportMetric(float64(steps(g, c.least)), "steps")
				}
			})
		}
	}
}
