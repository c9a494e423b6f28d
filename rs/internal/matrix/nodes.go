package matrix

import (
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// order is the number of non-zero elements in GF(2^8), the modulus of logarithms.
const order = 255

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
func appendForGF(f *gf.Field, list []gf.Node, nodes []Node) []gf.Node {
	for _, node := range nodes {
		list = append(list, gf.Node{Point: node.Point, Weight: uint8(f.Exp(uint16(node.LogWeight)))})
	}
	return list
}

// setCauchy makes m the matrix that gives the targets from the sources.
//
// Any k shards can play the part of the data in the formula at [Node], with the same points
// and new weights. When shard a leaves the k and shard b joins them, each w[i] is multiplied
// by (x[i] + x[a]) / (x[i] + x[b]), leaving out a factor that would be zero. That follows from
// Lagrange's formula, in which each weight is a product of distances to the k. So a matrix
// costs about as much as writing it down, and nothing is inverted.
func (e *Engine) setCauchy(m *gf.Matrix, roles engine.Roles) error {
	var room [4][MaxShards]Node
	sources, targets := room[0][:0], room[1][:0]
	departed, joined := room[2][:0], room[3][:0]
	for i, node := range e.nodes {
		role, isData := roles[i], i < e.data
		switch role {
		case engine.Source:
			sources = append(sources, node)
		case engine.Target:
			targets = append(targets, node)
		}
		switch {
		case isData && role != engine.Source:
			departed = append(departed, node)
		case !isData && role == engine.Source:
			joined = append(joined, node)
		}
	}
	reweigh(e.field, sources, departed, joined)
	reweigh(e.field, targets, departed, joined)
	var gfRoom [MaxShards]gf.Node
	nodes := appendForGF(e.field, appendForGF(e.field, gfRoom[:0], sources), targets)
	return m.SetCauchy(nodes[len(sources):], nodes[:len(sources)])
}

// reweigh multiplies each node's weight by its distances to the multipliers, and divides it by its distances to the divisors.
func reweigh(f *gf.Field, nodes, multipliers, divisors []Node) {
	for i, node := range nodes {
		log := int(node.LogWeight) + logDistances(f, node, multipliers) - logDistances(f, node, divisors)
		nodes[i].LogWeight = reduce(log)
	}
}

// Checks implements [engine.Checker], for a Reed-Solomon code. The scale of shard i is
//
//	u[i] = w[i] * (product of x[i] + x[e] over missing e) / (product of x[i] + x[p] over parity p != i)
func (e *Engine) Checks(present []int) (points, scales []uint16) {
	var kept, missing []Node
	for i, node := range e.nodes {
		if len(kept) < len(present) && present[len(kept)] == i {
			kept = append(kept, node)
		} else {
			missing = append(missing, node)
		}
	}
	reweigh(e.field, kept, missing, e.nodes[e.data:])
	points = make([]uint16, len(kept))
	scales = make([]uint16, len(kept))
	for i, node := range kept {
		points[i] = uint16(node.Point)
		scales[i] = e.field.Exp(uint16(node.LogWeight))
	}
	return points, scales
}

// logDistance returns the logarithm of the distance between two distinct nodes, which is the sum of their points.
func logDistance(f *gf.Field, a, b Node) int { return int(f.Log(uint16(a.Point ^ b.Point))) }

// logDistances returns the logarithm, unreduced, of the product of a's distances to the other nodes in the list.
func logDistances(f *gf.Field, a Node, list []Node) int {
	sum := 0
	for _, b := range list {
		if b.Point != a.Point {
			sum += logDistance(f, a, b)
		}
	}
	return sum
}

// reduce brings a logarithm of either sign below order.
func reduce(log int) uint8 {
	const bias = order << 16 // a multiple of the order, above the magnitude of any sum of logarithms here
	return uint8(uint(log+bias) % order)
}
