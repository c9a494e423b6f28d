package gf

// A cauchyGraph works out which sums of blocks give a Cauchy matrix's product.
//
// With v for an input times its weight, an output at y is the sum of v/(x+y) over the inputs, divided by its own weight.
// Let P be the polynomial that has the values v on a coset of level j, and zero at its other points. The
// inverse transform gives its coefficients. By Lagrange's formula, that coset's share in the sum is
//
//	P(y) * slope[j] / s[j](x+y)   if y lies outside the coset; the factor is the same for all y in any other coset
//	P'(y)                         if y lies in it
//
// So the shares for a coset of outputs add up to one polynomial Q, whose forward transform gives them all. Cosets of one
// level, the top, each take their Q straight from the P of all the others. Below that, a coset's Q comes from its parent's, by a
// layer of butterflies, and from its sibling's P. The lowest level is that of the blocks, where a coset takes its own share too.
//
// This is the fast multipole method, with the additive FFT of Lin, Chung and Han for its expansions. For the
// parity of a code whose data fill one coset, it comes down to one inverse transform and one forward.
type cauchyGraph struct {
	field  *Field
	tables *blockTables
	tree   *cosetTree
	shape  transformShape

	vertices []vertex
	terms    []term // those of each vertex, one after another
	// By level, and then by block: the coefficients of each coset's P, and the share in each coset's Q of the inputs outside it.
	p, q [8][maxPoints / 2]term
}

// A vertex is a block that the program computes.
type vertex struct {
	kind       vertexKind
	first, end int32 // its terms; in an interpolation, first is the number of its block instead
	uses       int32 // by vertices and outputs that are not yet emitted
	slot       int32 // that holds it, or noSlot
}

type vertexKind uint8

const (
	vertexSum           vertexKind = iota // of two or more terms
	vertexDerivative                      // of one term's vertex
	vertexInterpolation                   // of a block of inputs
)

const noSlot = -1

// A term is a multiple of a vertex. Scaling one takes no step, so constants are merged until a sum needs them. The zero value is zero.
type term struct {
	vertex int32
	factor uint8
}

func (g *cauchyGraph) times(t term, c uint8) term {
	t.factor = uint8(g.field.Mul(uint16(t.factor), uint16(c)))
	return t
}

func (g *cauchyGraph) addVertex(kind vertexKind, first, end int, factor uint8) term {
	g.vertices = append(g.vertices, vertex{kind: kind, first: int32(first), end: int32(end), slot: noSlot})
	return term{vertex: int32(len(g.vertices) - 1), factor: factor}
}

// sum returns the sum of some terms. In a new vertex, the first has the factor 1.
func (g *cauchyGraph) sum(terms ...term) term {
	first := len(g.terms)
	for _, t := range terms {
		g.addTerm(first, t)
	}
	return g.closeSum(first)
}

// addTerm adds to the open sum, whose terms start at first.
func (g *cauchyGraph) addTerm(first int, t term) {
	if t.factor == 0 {
		return
	}
	for i := first; i < len(g.terms); i++ {
		if g.terms[i].vertex != t.vertex {
			continue
		}
		g.terms[i].factor ^= t.factor
		if g.terms[i].factor == 0 {
			g.terms = append(g.terms[:i], g.terms[i+1:]...)
		}
		return
	}
	g.terms = append(g.terms, t)
}

func (g *cauchyGraph) closeSum(first int) term {
	terms := g.terms[first:]
	if len(terms) == 0 {
		return term{}
	}
	leading := terms[0]
	if len(terms) == 1 {
		g.terms = g.terms[:first]
		return leading
	}
	for i := range terms {
		terms[i].factor = uint8(g.field.Div(uint16(terms[i].factor), uint16(leading.factor)))
	}
	return g.addVertex(vertexSum, first, len(g.terms), leading.factor)
}

// build returns, by block, the polynomial whose values there are the outputs times their weights.
func (g *cauchyGraph) build() []term {
	g.vertices, g.terms = g.vertices[:0], g.terms[:0]
	bottom, top := g.shape.blockLevel, g.shape.topLevel
	blocks := g.tree.level(bottom)
	for b, block := range blocks {
		var p term
		switch {
		case block.inputs == 0:
		case block.isUniform:
			p = g.addVertex(vertexInterpolation, b, 0, block.weight)
		default: // its rows are weighted one by one
			p = g.addVertex(vertexInterpolation, b, 0, 1)
		}
		g.p[bottom][b] = p
	}
	for j := bottom; j < top; j++ {
		g.mergeUp(j)
	}
	g.exchange(top)
	for j := top - 1; j >= bottom; j-- {
		g.splitDown(j)
	}

	results := g.q[bottom][:len(blocks)]
	for b, block := range blocks {
		if block.inputs > 0 && block.outputs > 0 {
			p := g.p[bottom][b]
			g.terms = append(g.terms, term{vertex: p.vertex, factor: 1})
			own := g.addVertex(vertexDerivative, len(g.terms)-1, len(g.terms), p.factor)
			results[b] = g.sum(own, results[b])
		}
	}
	return results
}

// eachPair calls do for each block in the lower of two siblings of level j, with the same block of the
// higher one. It also passes the two cosets, and the factor of the butterflies between them.
func (g *cauchyGraph) eachPair(j int, do func(low, high int, halves []coset, factor uint8)) {
	cosets, blocks := g.tree.level(j), 1<<(j-g.shape.blockLevel)
	for i := 0; i < len(cosets); i += 2 {
		for b := i * blocks; b < (i+1)*blocks; b++ {
			do(b, b+blocks, cosets[i:i+2], g.tables.s[j][i<<j])
		}
	}
}

// mergeUp takes P from level j to the next, by inverse butterflies. What no output needs is never emitted.
func (g *cauchyGraph) mergeUp(j int) {
	from, to := &g.p[j], &g.p[j+1]
	g.eachPair(j, func(low, high int, _ []coset, factor uint8) {
		to[high] = g.sum(from[low], from[high])
		to[low] = g.sum(from[low], g.times(to[high], factor))
	})
}

// exchange sets Q at the top level.
func (g *cauchyGraph) exchange(j int) {
	cosets, blocks := g.tree.level(j), 1<<(j-g.shape.blockLevel)
	for to, target := range cosets {
		for b := range blocks {
			first := len(g.terms)
			for from, source := range cosets {
				if target.outputs > 0 && source.inputs > 0 && from != to {
					share := g.tables.share(g.field, j, from^to)
					g.addTerm(first, g.times(g.p[j][from*blocks+b], uint8(share)))
				}
			}
			g.q[j][to*blocks+b] = g.closeSum(first)
		}
	}
}

// splitDown takes Q from the level above j to j, by forward butterflies, and adds the shares of the siblings.
func (g *cauchyGraph) splitDown(j int) {
	from, to, p, slope := &g.q[j+1], &g.q[j], &g.p[j], g.tables.slopes[j]
	g.eachPair(j, func(low, high int, halves []coset, factor uint8) {
		to[low], to[high] = term{}, term{}
		if halves[0].outputs > 0 {
			to[low] = g.sum(from[low], g.times(from[high], factor), g.times(p[high], slope))
		}
		switch {
		case halves[1].outputs == 0:
		case halves[0].outputs > 0 && halves[1].inputs == 0: // the lower half's sum saves a product
			to[high] = g.sum(to[low], from[high], g.times(p[low], slope))
		default:
			to[high] = g.sum(from[low], g.times(from[high], factor^1), g.times(p[low], slope))
		}
	})
}
