package gf

import "math/bits"

// A coset is 2^j consecutive points from a multiple of 2^j, where j is its level. It says which nodes lie there.
type coset struct {
	inputs, outputs uint8 // how many; the largest coset, which could overflow these, is never asked
	// isWhole means that every point has a node, and that all are of one kind and consecutive in
	// their list. isUniform means that they also have one weight.
	isWhole, isUniform bool
	weight, index      uint8 // of the node at the first point, if there is one
}

// A cosetTree has the cosets of every level below its height, which together cover all the nodes of a Cauchy matrix.
type cosetTree struct {
	height int
	cosets [2 * maxPoints]coset // the halves of number i are 2i and 2i+1, and the single points come last
}

// set describes the nodes, whose points are distinct.
func (t *cosetTree) set(outputs, inputs []Node) {
	highest := uint8(maxBlockRows) // so that there are two blocks at the least
	for _, node := range outputs {
		highest |= node.Point
	}
	for _, node := range inputs {
		highest |= node.Point
	}
	t.height = bits.Len8(highest)
	points := t.level(0)
	clear(points)
	for i, node := range outputs {
		points[node.Point] = coset{outputs: 1, isWhole: true, isUniform: true, weight: node.Weight, index: uint8(i)}
	}
	for i, node := range inputs {
		points[node.Point] = coset{inputs: 1, isWhole: true, isUniform: true, weight: node.Weight, index: uint8(i)}
	}
	for j := 1; j < t.height; j++ {
		halves := t.level(j - 1)
		cosets := t.level(j)
		for i := range cosets {
			low, high, c := &halves[2*i], &halves[2*i+1], &cosets[i]
			c.inputs = low.inputs + high.inputs
			c.outputs = low.outputs + high.outputs
			c.weight, c.index = low.weight, low.index
			c.isWhole = low.isWhole && high.isWhole && low.inputs == high.inputs && high.index == low.index+1<<(j-1)
			c.isUniform = c.isWhole && low.isUniform && high.isUniform && low.weight == high.weight
		}
	}
}

// level returns the cosets of 2^j points, in order.
func (t *cosetTree) level(j int) []coset {
	count := 1 << (t.height - j)
	return t.cosets[count : 2*count]
}
