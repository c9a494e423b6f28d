package gf

import "math/bits"

// A coset is 2^j consecutive points from a multiple of 2^j, where j is its level. It says which nodes lie there.
type coset struct {
	inputs, outputs uint8 // how many; the largest coset, which could overflow these, is never asked
	// isWhole means that every point has a node, and that all are of one kind and consecutive in
	// their list. isUniform means that they also have one weight. Neither is set for a single point.
	isWhole, isUniform bool
	weight, index      uint8 // of the node at the first point, if there is one
}

// A cosetTree has the cosets that cover all the nodes of a Cauchy matrix: single points, and each level from that of a kernel's blocks.
type cosetTree struct {
	height int                  // the lowest level at which one coset covers all; it is not itself in the tree
	cosets [2 * maxPoints]coset // the halves of number i are 2i and 2i+1, and the single points come last
}

// lowestLevel returns that of the kernel's smaller blocks.
func (k *kernel) lowestLevel() int {
	_, rows := k.stepShape()
	return bits.TrailingZeros(uint(rows / 2))
}

// set describes the nodes, whose points are distinct.
func (t *cosetTree) set(outputs, inputs []Node, lowest int) {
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
		point := &points[node.Point]
		point.outputs, point.weight, point.index = 1, node.Weight, uint8(i)
	}
	for i, node := range inputs {
		point := &points[node.Point]
		point.inputs, point.weight, point.index = 1, node.Weight, uint8(i)
	}
	for i := range t.level(lowest) {
		t.level(lowest)[i].join(points[i<<lowest:][:1<<lowest])
	}
	for j := lowest + 1; j < t.height; j++ {
		halves, cosets := t.level(j-1), t.level(j)
		for i := range cosets {
			low, high, c := &halves[2*i], &halves[2*i+1], &cosets[i]
			c.inputs = low.inputs + high.inputs
			c.outputs = low.outputs + high.outputs
			c.weight, c.index = low.weight, low.index
			continuesList := low.inputs == high.inputs && high.index == low.index+1<<(j-1)
			c.isWhole = low.isWhole && high.isWhole && continuesList
			c.isUniform = c.isWhole && low.isUniform && high.isUniform && low.weight == high.weight
		}
	}
}

// join makes c the coset of some points. It has no branch that a pattern of loss could mispredict.
func (c *coset) join(points []coset) {
	first := &points[0]
	var inputs, outputs, indexesDiffer, weightsDiffer uint8
	for i := range points {
		point := &points[i]
		inputs += point.inputs
		outputs += point.outputs
		indexesDiffer |= point.index - first.index - uint8(i)
		weightsDiffer |= point.weight ^ first.weight
	}
	c.inputs, c.outputs, c.weight, c.index = inputs, outputs, first.weight, first.index
	c.isWhole = int(max(inputs, outputs)) == len(points) && indexesDiffer == 0
	c.isUniform = c.isWhole && weightsDiffer == 0
}

// level returns the cosets of 2^j points, in order.
func (t *cosetTree) level(j int) []coset {
	count := 1 << (t.height - j)
	return t.cosets[count : 2*count]
}
