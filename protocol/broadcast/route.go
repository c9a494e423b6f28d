package broadcast

import (
	"slices"

	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// A packet is one position of the code, on its way over one trusted edge.
type packet struct{ from, to, position int }

// A route is the packets of a generation, round by round. It follows from the graph,
// so all nodes know it. A round has at most one packet on a link, and no node gets a
// position twice.
type route [][]packet

func (r *route) add(round, from int, to nodes.Set, position int) {
	for j := range to.All() {
		for len(*r) <= round {
			*r = append(*r, nil)
		}
		(*r)[round] = append((*r)[round], packet{from, j, position})
	}
}

// codedRoute gives the peers, in the order of their ids, the positions from 0 as their
// first packets, and those from n-1 as their second.
//
// A direct peer, one that the source trusts, gets its two and passes the first on. An
// accused peer gets neither. It works its first out from k packets of its helpers, the
// direct peers that it trusts. There are at least n-2t, so two from each are enough.
func codedRoute(g *trust.Graph, n, k, source int) (r route) {
	peers, direct := nodes.Below(n).Without(source), g.Trusted(source)
	for i := range direct.All() {
		first := peers.Rank(i)
		r.add(0, source, nodes.Of(i), first)
		r.add(1, source, nodes.Of(i), n-1+first)
		r.add(1, i, g.Trusted(i).And(peers), first)
	}
	for j := range g.Active().And(peers).Minus(direct).All() {
		helpers := g.Trusted(j).And(direct)
		for i := range helpers.Lowest(k - helpers.Len()).All() {
			r.add(2, i, nodes.Of(j), n-1+peers.Rank(i))
		}
		r.add(3, j, g.Trusted(j), peers.Rank(j))
	}
	return r
}

// treeRoute has the source feed the peers that it trusts. Each of the others is fed
// by the lowest peer that both trust.
func treeRoute(g *trust.Graph, source int) (r route) {
	direct := g.Trusted(source)
	r.add(0, source, direct, 0)
	for j := range g.Active().Without(source).Minus(direct).All() {
		r.add(1, g.Trusted(j).And(direct).First(), nodes.Of(j), 0)
	}
	return r
}

func (r route) packets() (count int) {
	for _, packets := range r {
		count += len(packets)
	}
	return count
}

// split returns for each of n nodes the rounds of r, with only the packets that it sends or gets.
func (r route) split(n int) []route {
	routes := make([]route, n)
	for i := range routes {
		routes[i] = make(route, len(r))
	}
	for round, packets := range r {
		for _, p := range packets {
			routes[p.from][round] = append(routes[p.from][round], p)
			routes[p.to][round] = append(routes[p.to][round], p)
		}
	}
	return routes
}

// reroute follows the graph. The rounds that carry nothing are left out.
func (t *transfer) reroute() {
	if t.settings.randomized {
		t.route = treeRoute(t.call.Graph, t.source)
	} else {
		t.route = codedRoute(t.call.Graph, t.settings.N, t.code.K(), t.source)
	}
	t.route = slices.DeleteFunc(t.route, func(packets []packet) bool { return len(packets) == 0 })
	t.routes = t.route.split(t.settings.N)
}
