package rs

import (
	"fmt"

	"github.com/evariste/evariste/gf"
)

// A Layout decides the bytes of the parity shards. All but [Custom] are equally strong;
// choose the one that the shards' other readers use. The Leopard layouts are the faster
// from some dozens of parity shards. A layout's bytes, and its number, never change.
type Layout int

const (
	// Backblaze is the default here and in klauspost/reedsolomon.
	Backblaze Layout = iota
	// Cauchy matches klauspost/reedsolomon's WithCauchyMatrix and ISA-L's
	// gf_gen_cauchy1_matrix.
	Cauchy
	// Jerasure matches klauspost/reedsolomon's WithJerasureMatrix. Its first
	// parity shard is the XOR of the data shards.
	Jerasure
	// Zfec matches storj.io/infectious.
	Zfec
	// Leopard8 matches klauspost/reedsolomon's WithLeopardGF. Towards the limit of
	// 256 shards, the parity counts as the next power of two.
	Leopard8
	// Leopard16 matches its WithLeopardGF16, and has a limit of 65,536, counted likewise.
	// A symbol takes two bytes, so shards have an even size. Each 64 bytes, and what is
	// left at the end, hold the low bytes of their symbols and then the high ones.
	Leopard16
	// Custom is the layout that [WithMatrix] gives.
	Custom
)

var layoutNames = [...]string{"backblaze", "cauchy", "jerasure", "zfec", "leopard8", "leopard16", "custom"}

func (l Layout) valid() bool { return l >= 0 && int(l) < len(layoutNames) }

// String returns the layout's name in lower case.
func (l Layout) String() string {
	if !l.valid() {
		return fmt.Sprintf("Layout(%d)", int(l))
	}
	return layoutNames[l]
}

// order is the number of non-zero elements in GF(2^8), the modulus of logarithms.
const order = 255

// A node is one shard's place in a generalised Reed-Solomon code: a point x,
// distinct from the other shards', and a weight w. Parity shard p is
//
//	shard[p] = sum over data shards d of  w[d] / (w[p] * (x[d] + x[p])) * shard[d]
type node struct {
	point  uint8
	weight uint8 // as a logarithm, below order
}

// gap returns the logarithm of the sum of two distinct nodes' points.
func gap(f *gf.Field, a, b node) int { return int(f.Log(uint16(a.point ^ b.point))) }

// nodes describes the layout's code with k data shards among n.
func (l Layout) nodes(f *gf.Field, k, n int) []node {
	nodes := make([]node, n)
	for i := range nodes {
		nodes[i].point = l.point(f, i, n)
	}
	switch l {
	case Backblaze, Zfec:
		// Shards are the values of one polynomial, so the weights are Lagrange's:
		// w[i] = 1 / product over data shards d != i of (x[i] + x[d]).
		for i := range nodes {
			nodes[i].weight = reduce(-gaps(f, nodes[i], nodes[:k]))
		}
	case Jerasure:
		// The first parity row and the first data column are all ones.
		for d := 0; d < k && k < n; d++ {
			nodes[d].weight = reduce(gap(f, nodes[d], nodes[k]))
		}
		for p := k; p < n; p++ {
			nodes[p].weight = reduce(int(nodes[0].weight) - gap(f, nodes[0], nodes[p]))
		}
	default: // in Cauchy, all weights are 1
	}
	return nodes
}

func (l Layout) point(f *gf.Field, i, n int) uint8 {
	switch {
	case l == Zfec && i > 0:
		return uint8(f.Exp(uint16(i)))
	case l == Jerasure && i == n-1:
		return 0
	case l == Jerasure:
		// Jerasure's points are 0 to n-2 and infinity. The map x -> 1/(x + n-1)
		// makes them all finite, and changes only the weights.
		return uint8(f.Inv(uint16(i ^ (n - 1))))
	default:
		return uint8(i)
	}
}

// gaps returns the logarithm, unreduced, of the product of a's gaps to the other
// nodes in the list.
func gaps(f *gf.Field, a node, list []node) int {
	sum := 0
	for _, b := range list {
		if b.point != a.point {
			sum += gap(f, a, b)
		}
	}
	return sum
}

// reduce brings a logarithm of either sign below order.
func reduce(log int) uint8 { return uint8(uint(log+order<<16) % order) }

// appendCoefficients appends the matrix that gives the shards of targets from
// those of sources, by the formula at node.
func appendCoefficients(f *gf.Field, coefficients []uint16, targets, sources []node) []uint16 {
	for _, t := range targets {
		for _, s := range sources {
			coefficients = append(coefficients, f.Exp(uint16(2*order+int(s.weight)-int(t.weight)-gap(f, s, t))))
		}
	}
	return coefficients
}
