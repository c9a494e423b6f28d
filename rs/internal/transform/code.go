// Package transform is the engine that computes shards with the additive FFT of package gf. It
// serves the two layouts of Leopard, by Christopher Taylor, in GF(2^8) and in GF(2^16).
//
// The field's points are cut into groups, whose size is the least power of two that holds the
// parity. The parity shards start the first group, and the data shards fill the groups after it.
// Each group of data is the values of one polynomial, and the parity is the values of their sum.
//
// That makes a generalised Reed-Solomon code, as package matrix describes it. A parity shard's weight is 1,
// and a data shard's is its group's number: the value there of s, the polynomial that vanishes on the first group.
//
// A call goes from engine.go through plan.go, which prepares for its roles, to worker.go, which takes a
// strip of columns at a time. There it either multiplies, or runs the transforms of groups.go.
package transform

import (
	"math/bits"
	"sync"

	"github.com/evariste/evariste/gf"
)

// blockSize is the unit of the rows that gf transforms. In GF(2^16) it is also the unit of the
// shards: each block holds the low bytes of 32 symbols, and then their high bytes.
const blockSize = gf.TransformBlock

// An algebra is a field in the Cantor basis, with its transform.
type algebra struct {
	field *gf.Field
	fft   *gf.Transform
}

// algebras are built when they are first needed, by the bits in a symbol.
var algebras = map[int]func() (algebra, error){
	8:  sync.OnceValues(func() (algebra, error) { return newAlgebra(8) }),
	16: sync.OnceValues(func() (algebra, error) { return newAlgebra(16) }),
}

func newAlgebra(bits int) (algebra, error) {
	field, err := gf.NewCantor(bits)
	if err != nil {
		return algebra{}, err
	}
	fft, err := field.NewTransform()
	return algebra{field, fft}, err
}

// An Engine is an [engine.Engine] for a code in a Leopard layout. It is immutable.
type Engine struct {
	field        *gf.Field
	fft          *gf.Transform
	symbolSize   int // 1 or 2 bytes
	data, parity int
	layers       int // a group has 1<<layers points
	threads      int // the most for one call, or 0 for GOMAXPROCS

	// spectrum returns the Walsh transform of the logarithms of the points below span.
	spectrum func() []int64
}

// GroupSize returns the number of points that so many parity shards take up.
func GroupSize(parity int) int { return 1 << groupLayers(parity) }

func groupLayers(parity int) int { return bits.Len(uint(max(parity, 1) - 1)) }

// New returns the engine for symbols of 8 or 16 bits. The field must have a point for
// each data shard, after the [GroupSize] points of the parity.
func New(bits, data, parity, threads int) (*Engine, error) {
	a, err := algebras[bits]()
	if err != nil {
		return nil, err
	}
	e := &Engine{field: a.field, fft: a.fft, symbolSize: bits / 8, data: data, parity: parity, layers: groupLayers(parity), threads: threads}
	e.spectrum = sync.OnceValue(e.computeSpectrum)
	return e, nil
}

// Field returns the field that the symbols are in.
func (e *Engine) Field() *gf.Field { return e.field }

// Point returns a shard's point.
func (e *Engine) Point(shard int) int {
	if shard < e.data {
		return e.groupSize() + shard
	}
	return shard - e.data
}

// LogWeight returns the logarithm of a shard's weight.
func (e *Engine) LogWeight(shard int) int {
	weight := max(e.groupOf(shard), 1)
	return int(e.field.Log(weight))
}

func (e *Engine) groupSize() int { return 1 << e.layers }

// groupOf returns the number of a shard's group, which is 0 for the parity.
func (e *Engine) groupOf(shard int) uint16 { return uint16(e.Point(shard) >> e.layers) }

// span is the least power of two above all points.
func (e *Engine) span() int { return 1 << bits.Len(uint(e.groupSize()+e.data-1)) }

// order is the number of non-zero elements in the field, the modulus of logarithms.
func (e *Engine) order() int { return 1<<(8*e.symbolSize) - 1 }
