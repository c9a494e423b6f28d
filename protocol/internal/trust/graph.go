// Package trust has the diagnosis graph.
package trust

import "github.com/evariste/evariste/protocol/internal/nodes"

// A Graph joins the nodes that trust each other. It is changed only on what was
// broadcast, so all correct nodes hold the same one, and an edge is cut only if one
// of its ends is faulty. It has no loops.
type Graph struct {
	edges  []nodes.Set
	active nodes.Set // not isolated
}

// New returns the complete graph on n nodes.
func New(n int) *Graph {
	g := &Graph{edges: make([]nodes.Set, n), active: nodes.Below(n)}
	for i := range g.edges {
		g.edges[i] = g.active.Without(i)
	}
	return g
}

// Trusted returns the nodes joined to i.
func (g *Graph) Trusted(i int) nodes.Set { return g.edges[i] }

// Active returns the nodes that are not isolated.
func (g *Graph) Active() nodes.Set { return g.active }

// Isolated returns the nodes proved faulty.
func (g *Graph) Isolated() nodes.Set { return nodes.Below(len(g.edges)).Minus(g.active) }

// Lost returns how many edges i has lost, those to isolated nodes included.
func (g *Graph) Lost(i int) int { return len(g.edges) - 1 - g.edges[i].Len() }

// Edges returns the number of edges left.
func (g *Graph) Edges() (count int) {
	for _, e := range g.edges {
		count += e.Len()
	}
	return count / 2
}

// Cut removes the edges between i and others.
func (g *Graph) Cut(i int, others nodes.Set) {
	for j := range others.And(g.edges[i]).All() {
		g.edges[i], g.edges[j] = g.edges[i].Without(j), g.edges[j].Without(i)
	}
}

// Isolate marks i as faulty, and removes all its edges.
func (g *Graph) Isolate(i int) {
	g.Cut(i, g.edges[i])
	g.active = g.active.Without(i)
}

// Convict isolates each node that has lost more than t edges, until there is none.
// t is the original bound: lowering it would count the same faults twice.
func (g *Graph) Convict(t int) {
	for before := (nodes.Set{}); before != g.active; {
		before = g.active
		for i := range before.All() {
			if g.Lost(i) > t {
				g.Isolate(i)
			}
		}
	}
}

// Disputes lists the cut edges between active nodes.
func (g *Graph) Disputes() (pairs [][2]int) {
	for i := range g.active.All() {
		for j := range g.active.Minus(g.edges[i]).Minus(nodes.Below(i + 1)).All() {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	return pairs
}
