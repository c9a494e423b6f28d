package rs

import (
	"fmt"
	"math/bits"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/internal/fft"
)

// maxWideShards is the number of points in GF(2^16).
const maxWideShards = 1 << 16

var (
	byteTransform = sync.OnceValues(func() (fft.Transform, error) { return fft.New(8) })
	wideTransform = sync.OnceValues(func() (fft.Transform, error) { return fft.New(16) })
)

// A leopard is the geometry of a code in one of the Leopard layouts.
//
// The points are cut into groups, whose size is the least power of two that holds the
// parity. The parity starts the first group, and the data fill those after it. In the
// terms of node, a parity shard's weight is 1, and a data shard's is its group's number.
// That is the value there of s, the polynomial that vanishes on the first group.
type leopard struct {
	shape
	transform fft.Transform
	field     *gf.Field
	order     int // of the field's logarithms
	layers    int // a group has 1<<layers points
	encodes   bool
	// spectrum is the Walsh transform of the logarithms of the points.
	spectrum func() []int64
}

func newLeopard(s shape) (l *leopard, err error) {
	l = &leopard{shape: s, layers: bits.Len(uint(max(s.parity, 1) - 1))}
	points, transform := maxShards, byteTransform
	if s.layout == Leopard16 {
		points, transform = maxWideShards, wideTransform
	}
	if s.data > points-l.group() {
		return nil, fmt.Errorf("%w: %d+%d in %v, where the parity counts as %d, a power of two; want at most %d in all",
			ErrShape, s.data, s.parity, s.layout, l.group(), points)
	}
	if l.transform, err = transform(); err != nil {
		return nil, err
	}
	l.field, l.order, l.encodes = l.transform.(interface{ Field() *gf.Field }).Field(), points-1, l.transformIsCheaper(0, 0, s.parity)
	l.spectrum = sync.OnceValue(func() []int64 {
		logs := make([]int64, l.span())
		for x := 1; x < len(logs); x++ {
			logs[x] = int64(l.field.Log(uint16(x)))
		}
		walsh(logs)
		return logs
	})
	return l, nil
}

func (l *leopard) group() int { return 1 << l.layers }

// span is the least power of two above all points.
func (l *leopard) span() int { return 1 << bits.Len(uint(l.group()+l.data-1)) }

func (l *leopard) point(shard int) int {
	if shard < l.data {
		return l.group() + shard
	}
	return shard - l.data
}

// weight returns the logarithm of a shard's weight.
func (l *leopard) weight(shard int) int {
	return int(l.field.Log(uint16(max(l.point(shard)>>l.layers, 1))))
}

// nodes describes a code of Leopard8 for the matrix.
func (l *leopard) nodes() []node {
	nodes := make([]node, l.data+l.parity)
	for i := range nodes {
		nodes[i] = node{uint8(l.point(i)), uint8(l.weight(i))}
	}
	return nodes
}

// transformIsCheaper compares it with a product for each source and target, when so
// many data shards are not sources. The costs are in such products.
func (l *leopard) transformIsCheaper(lost, dataTargets, parityTargets int) bool {
	groups := (l.data-1)>>l.layers + 1
	transforms, touched := min(groups, l.data-lost), min(groups, lost)
	if lost > 0 {
		transforms += 2 + touched
	}
	if parityTargets > 0 {
		transforms += 1 + touched
	}
	cost := int64(transforms) << l.layers * int64(l.layers+4)
	if l.layout == Leopard16 { // its products are not summed in registers
		cost /= 3
	}
	return cost < int64(l.data)*int64(dataTargets+parityTargets)
}

// walsh is the Walsh-Hadamard transform, which turns a convolution under XOR into a product.
func walsh(v []int64) {
	for half := 1; half < len(v); half *= 2 {
		for at := 0; at < len(v); at += 2 * half {
			a, b := v[at:][:half], v[at+half:][:half]
			for i := range a {
				a[i], b[i] = a[i]+b[i], a[i]-b[i]
			}
		}
	}
}
