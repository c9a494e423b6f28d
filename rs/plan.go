package rs

import "github.com/evariste/evariste/gf"

// A route says which shards to compute. The sources are the first k shards that
// are not skipped, and every target is skipped.
type route struct {
	shape
	skipped, targets shardSet
}

// A plan holds the matrix of its last route. Plans are pooled across all codes:
// a repeated loss costs nothing to prepare, and memory does not grow with the
// number of different ones.
type plan struct {
	route        route
	field        *gf.Field
	matrix       *gf.Matrix
	coefficients []uint16
}

// prepare makes p.matrix that of r, a route of c.
//
// Any k shards can play the part of the data in the formula at node, with the
// same points and new weights. When shard a leaves the k and shard b joins them,
// each w[i] is multiplied by (x[i] + x[a]) / (x[i] + x[b]), leaving out a factor
// that would be zero. So a matrix costs about as much as writing it down, and
// nothing is inverted.
func (p *plan) prepare(c *Code, r *route) (err error) {
	if p.route != *r {
		err = p.build(c, r)
	}
	if err == nil {
		p.matrix.SetMaxThreads(c.threads)
	}
	return err
}

func (p *plan) build(c *Code, r *route) (err error) {
	if c.custom == nil {
		p.coefficients = c.appendRoute(p.coefficients[:0], r)
	} else if p.coefficients, err = c.custom.appendCoefficients(c.field, p.coefficients[:0], r); err != nil {
		return err
	}
	// A matrix belongs to its field, and Leopard8 has one of its own.
	if rows := r.targets.len(); p.field != c.field {
		p.matrix, err = c.field.NewMatrix(rows, c.data, p.coefficients)
	} else {
		err = p.matrix.Set(rows, c.data, p.coefficients)
	}
	if p.route, p.field = *r, c.field; err != nil {
		*p = plan{}
	}
	return err
}

func (c *Code) appendRoute(coefficients []uint16, r *route) []uint16 {
	var room [4][maxShards]node
	left, joined, sources, targets := room[0][:0], room[1][:0], room[2][:0], room[3][:0]
	for i, n := range c.nodes {
		switch {
		case r.skipped.has(i):
			if i < c.data {
				left = append(left, n)
			}
			if r.targets.has(i) {
				targets = append(targets, n)
			}
		case len(sources) < c.data:
			if i >= c.data {
				joined = append(joined, n)
			}
			sources = append(sources, n)
		}
	}
	for _, list := range [][]node{sources, targets} {
		for i, n := range list {
			list[i].weight = reduce(int(n.weight) + gaps(c.field, n, left) - gaps(c.field, n, joined))
		}
	}
	return appendCoefficients(c.field, coefficients, targets, sources)
}
