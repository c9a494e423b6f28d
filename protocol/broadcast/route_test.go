package broadcast

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// On every graph that diagnoses can leave, a route uses trusted edges, sends nothing that
// the sender cannot know, gives each peer enough, and takes no more than the papers' count.
func TestRoutes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for run := range 3000 {
		n := 4 + random.IntN(13)
		faults, source, g := (n-1)/3, random.IntN(n), trust.New(n)
		for _, faulty := range random.Perm(n)[:faults] {
			g.Cut(faulty, nodes.Of(random.Perm(n)[:random.IntN(faults+2)]...))
		}
		if g.Convict(faults); !g.Active().Has(source) {
			continue
		}
		for _, c := range []struct {
			route   route
			k, most int
		}{{codedRoute(g, n, n-faults, source), n - faults, n * (n - 1)}, {treeRoute(g, source), 1, n - 1}} {
			held := make([][]int, n)
			for _, packets := range c.route {
				links := map[[2]int]bool{}
				for _, p := range packets {
					knows := p.from == source || len(held[p.from]) >= c.k || slices.Contains(held[p.from], p.position)
					if !g.Trusted(p.from).Has(p.to) || !knows || links[[2]int{p.from, p.to}] || slices.Contains(held[p.to], p.position) {
						t.Fatalf("run %d: %+v in %v", run, p, c.route)
					}
					links[[2]int{p.from, p.to}] = true
				}
				for _, p := range packets {
					held[p.to] = append(held[p.to], p.position)
				}
			}
			for i := range g.Active().Without(source).All() {
				if len(held[i]) < c.k || c.route.packets() > c.most {
					t.Fatalf("run %d: node %d gets %v from %v", run, i, held[i], c.route)
				}
			}
		}
	}
}
