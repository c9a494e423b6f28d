package matrix

import "github.com/evariste/evariste/gf"

// Each function here gives the nodes of a layout, for k data shards among n. The field is GF(2^8) under 0x11d.

// Cauchy has the points 0 to n-1, and all its weights are 1.
func Cauchy(n int) []Node {
	nodes := make([]Node, n)
	for i := range nodes {
		nodes[i].Point = uint8(i)
	}
	return nodes
}

// Backblaze has the values of one polynomial at the points 0 to n-1.
func Backblaze(f *gf.Field, k, n int) []Node {
	nodes := Cauchy(n)
	setLagrangeWeights(f, k, nodes)
	return nodes
}

// Zfec has the values of one polynomial at 0 and at the powers of 2 from the first.
func Zfec(f *gf.Field, k, n int) []Node {
	nodes := make([]Node, n)
	for i := 1; i < n; i++ {
		nodes[i].Point = uint8(f.Exp(uint16(i)))
	}
	setLagrangeWeights(f, k, nodes)
	return nodes
}

// setLagrangeWeights makes the formula at [Node] that of Lagrange's interpolation:
//
//	w[i] = 1 / product over data shards d != i of (x[i] + x[d])
func setLagrangeWeights(f *gf.Field, k int, nodes []Node) {
	data := pointsOf(nodes[:k])
	tablesOf(f).reweigh(nodes, &Set{}, &data)
}

// Jerasure has the weights that make the first parity row and the first data column all ones.
//
// Its points are 0 to n-2 and infinity. The map x -> 1/(x + n-1) makes them all finite, with
// 0 for the last, and changes only the weights.
func Jerasure(f *gf.Field, k, n int) []Node {
	nodes := make([]Node, n)
	for i := range n - 1 {
		nodes[i].Point = uint8(f.Inv(uint16(i ^ (n - 1))))
	}
	if k == n {
		return nodes
	}
	for d := range k {
		nodes[d].LogWeight = reduce(logDistance(f, nodes[d], nodes[k]))
	}
	for p := k; p < n; p++ {
		nodes[p].LogWeight = reduce(int(nodes[0].LogWeight) - logDistance(f, nodes[0], nodes[p]))
	}
	return nodes
}
