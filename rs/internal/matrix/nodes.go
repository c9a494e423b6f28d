package matrix

import (
	"math/bits"

	"github.com/evariste/evariste/gf"
)

// A Node is one shard's place in a generalised Reed-Solomon code: a point x and a weight w.
// Parity shard p is
//
//	shard[p] = sum over data shards d of  w[d] / (w[p] * (x[d] + x[p])) * shard[d]
//
// The sum of two points is also their difference, and is called their distance here.
//
// The formula is a Cauchy matrix with scaled rows and columns. Roth and Seroussi ("On generator
// matrices of MDS codes", 1985) show that these are exactly the systematic forms of such codes.
type Node struct {
	Point     uint8 // distinct from the other shards'
	LogWeight uint8 // the logarithm of w, below order
}

// appendForGF appends the nodes in the form that gf takes.
func (t *tables) appendForGF(list []gf.Node, nodes []Node) []gf.Node {
	for _, node := range nodes {
		list = append(list, gf.Node{Point: node.Point, Weight: t.exp[node.LogWeight]})
	}
	return list
}

// cauchyNodes returns, in room, the nodes of the matrix that gives the targets from k sources, which are ascending.
//
// Any k shards can play the part of the data in the formula at [Node], with the same points
// and new weights. When shard a leaves the k and shard b joins them, each w[i] is multiplied
// by (x[i] + x[a]) / (x[i] + x[b]), leaving out a factor that would be zero. That follows from
// Lagrange's formula, in which each weight is a product of distances to the k. So a matrix
// costs about as much as writing it down, and nothing is inverted.
func (e *Engine) cauchyNodes(room *[MaxShards]gf.Node, targets, sources []uint8) (outputs, inputs []gf.Node) {
	var nodeRoom [MaxShards]Node
	nodes := nodeRoom[:len(sources)+len(targets)]
	for i, shard := range sources {
		nodes[i] = e.nodes[shard]
	}
	for i, shard := range targets {
		nodes[len(sources)+i] = e.nodes[shard]
	}
	// A data shard that stays is in both sets, and cancels.
	departed, joined := pointsOf(e.nodes[:e.data]), pointsOf(nodes[:len(sources)])
	for w := range departed {
		stayed := departed[w] & joined[w]
		departed[w] &^= stayed
		joined[w] &^= stayed
	}
	e.tables.reweigh(nodes, &departed, &joined)
	all := e.tables.appendForGF(room[:0], nodes)
	return all[len(sources):], all[:len(sources)]
}

// pointsOf returns the points of the nodes.
func pointsOf(nodes []Node) Set {
	var points Set
	var word uint64 // the points not yet stored, which belong in points[at]
	var at uint8
	for _, node := range nodes {
		if node.Point/64 != at {
			points[at] |= word
			word, at = 0, node.Point/64
		}
		word |= 1 << (node.Point % 64)
	}
	points[at] |= word
	return points
}

// spanOf returns the least power of two above the points of the nodes.
func spanOf(nodes []Node) int {
	var all uint8
	for _, node := range nodes {
		all |= node.Point
	}
	return 1 << bits.Len8(all)
}

// reweigh multiplies each node's weight by its distances to the multipliers, and divides it by its distances
// to the divisors. Both are sets of points.
func (t *tables) reweigh(nodes []Node, multipliers, divisors *Set) {
	span := spanOf(nodes)
	if len(nodes) <= max(span/8, fewNodes) {
		t.reweighEach(nodes, multipliers, divisors)
		return
	}
	var up, down logSums
	t.sumDistances(&up, multipliers, span)
	t.sumDistances(&down, divisors, span)
	for i, node := range nodes {
		nodes[i].LogWeight = reduce(int(node.LogWeight) + up.at(node.Point) - down.at(node.Point))
	}
}

// fewNodes do not repay the clearing of sums for all points.
const fewNodes = 6

// reweighEach is reweigh for nodes that are few among the points.
func (t *tables) reweighEach(nodes []Node, multipliers, divisors *Set) {
	var room [MaxShards / 8]int32
	logs := room[:len(nodes)]
	for point := range multipliers.All() {
		for i, node := range nodes {
			logs[i] += int32(t.log[node.Point^uint8(point)])
		}
	}
	for point := range divisors.All() {
		for i, node := range nodes {
			logs[i] -= int32(t.log[node.Point^uint8(point)])
		}
	}
	for i, log := range logs {
		nodes[i].LogWeight = reduce(int(nodes[i].LogWeight) + int(log))
	}
}

// Checks implements [engine.Checker], for a Reed-Solomon code. The scale of shard i is
//
//	u[i] = w[i] * (product of x[i] + x[e] over missing e) / (product of x[i] + x[p] over parity p != i)
func (e *Engine) Checks(present []int) (points, scales []uint16) {
	kept := make([]Node, 0, len(present))
	var missing Set
	for i, node := range e.nodes {
		if len(kept) < len(present) && present[len(kept)] == i {
			kept = append(kept, node)
		} else {
			missing.Add(int(node.Point))
		}
	}
	parity := pointsOf(e.nodes[e.data:])
	e.tables.reweigh(kept, &missing, &parity)
	points = make([]uint16, len(kept))
	scales = make([]uint16, len(kept))
	for i, node := range kept {
		points[i] = uint16(node.Point)
		scales[i] = uint16(e.tables.exp[node.LogWeight])
	}
	return points, scales
}

// logDistance returns the logarithm of the distance between two distinct nodes, which is the sum of their points.
func logDistance(f *gf.Field, a, b Node) int { return int(f.Log(uint16(a.Point ^ b.Point))) }
