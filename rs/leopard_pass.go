package rs

import (
	"bytes"
	"fmt"
	"math/bits"
	"runtime"
	"slices"
	"sync"

	"github.com/evariste/evariste/internal/fft"
	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/internal/parallel"
)

// The roles of a shard in a pass.
const (
	idle byte = iota
	source
	target
)

// A pass computes some shards of a Leopard code from k others. Passes are pooled,
// and each keeps the weights of its last roles.
type pass struct {
	*leopard
	threads int
	shards  [][]byte
	roles   []byte

	lost, parityTargets int   // data shards that are not sources; parity shards that are targets
	targets             []int // ascending
	byTransform         bool
	weights             []uint16 // as logarithms, by shard
	planned             shape
	plannedRoles        []byte

	sums                  []int64
	list, outputs, inputs [][]byte
	overlap               overlap.Sorter
}

var passes = sync.Pool{New: func() any { return new(pass) }}

// newPass returns a pass over shards, all idle.
func (c *Code) newPass(shards [][]byte) *pass {
	p := passes.Get().(*pass)
	p.leopard, p.threads, p.shards, p.roles = c.leopard, c.threads, shards, resize(p.roles, c.TotalShards())
	clear(p.roles)
	return p
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// release returns p to the pool, holding on to none of the caller's memory.
func (p *pass) release() {
	clear(p.list)
	clear(p.outputs)
	clear(p.inputs)
	p.shards, p.list, p.outputs, p.inputs = nil, p.list[:0], p.outputs[:0], p.inputs[:0]
	passes.Put(p)
}

func (p *pass) assign(lo, hi int, role byte) {
	for i := range p.roles[lo:hi] {
		p.roles[lo+i] = role
	}
}

// checkSize refuses a size that ends inside a symbol.
func (l *leopard) checkSize(size int) error {
	if l.layout == Leopard16 && size%2 != 0 {
		return fmt.Errorf("%w: %d bytes, and a symbol of %v takes two", ErrShardSize, size, l.layout)
	}
	return nil
}

// checkApart checks that the shards in p that are not empty have the size, and that
// the targets share no memory with the others.
func (p *pass) checkApart(size int) error {
	p.outputs, p.inputs = p.outputs[:0], p.inputs[:0]
	for i, s := range p.shards {
		if p.roles[i] == target {
			p.outputs = append(p.outputs, s)
		} else if len(s) > 0 {
			p.inputs = append(p.inputs, s)
		}
	}
	if p.overlap.Apart(p.outputs, p.inputs, size) {
		return nil
	}
	return explainWritten(p.shards, size, func(i int) bool { return p.roles[i] == target })
}

// plan prepares for the roles.
func (p *pass) plan() {
	if p.planned == p.shape && bytes.Equal(p.plannedRoles, p.roles) {
		return
	}
	p.planned, p.plannedRoles, p.targets = p.shape, append(p.plannedRoles[:0], p.roles...), p.targets[:0]
	for i, role := range p.roles {
		if role == target {
			p.targets = append(p.targets, i)
		}
	}
	p.lost, p.parityTargets = p.data-count(p.roles[:p.data], source), count(p.roles[p.data:], target)
	p.byTransform = p.transformIsCheaper(p.lost, len(p.targets)-p.parityTargets, p.parityTargets)
	if p.weights = resize(p.weights, len(p.roles)); p.lost > 0 || !p.byTransform {
		p.weigh(p.weights)
	}
}

func count(roles []byte, role byte) int { return bytes.Count(roles, []byte{role}) }

// weigh finds the weights under which the sources play the part of the data, as
// plan.prepare does. They are the values of the polynomial that vanishes on all points
// of the code that are not sources, or at those points, the values of its derivative.
func (p *pass) weigh(weights []uint16) {
	p.sums = resize(p.sums, p.span())
	clear(p.sums)
	changes := p.data - count(p.roles[:p.data], source) + count(p.roles[p.data:], source)
	direct, shift := changes <= len(p.sums)*bits.Len(uint(len(p.sums)))/len(p.roles), 0
	for i, role := range p.roles {
		sign := int64(1) // a data shard has left the sources
		if (i < p.data) == (role == source) {
			continue
		} else if role == source { // a parity shard has joined them
			sign = -1
		}
		x := p.point(i)
		if !direct {
			p.sums[x] = sign
			continue
		}
		for j := range p.roles {
			if y := p.point(j); y != x {
				p.sums[y] += sign * int64(p.field.Log(uint16(x^y)))
			}
		}
	}
	if !direct {
		walsh(p.sums)
		for x, factor := range p.spectrum() {
			p.sums[x] *= factor
		}
		walsh(p.sums)
		shift = bits.TrailingZeros(uint(len(p.sums)))
	}
	for i := range weights {
		// Both orders divide 2^16 - 1, and a division by a constant is quick.
		sum := uint64(p.sums[p.point(i)]>>shift+int64(p.weight(i))+0xffff<<20) % 0xffff
		if p.order == order {
			sum %= order
		}
		weights[i] = uint16(sum)
	}
}

// threadBytes is the least work, in bytes of all shards, that repays a thread.
const threadBytes = 512 << 10

// run computes bytes lo to hi of the targets, from the start of a block, and returns hi.
// With compare set it writes nothing, and returns the start of the first block in which a target differs.
func (p *pass) run(compare bool, lo, hi int) int {
	if p.plan(); len(p.targets) == 0 {
		return hi
	}
	width, threads := p.stripWidth(), 1
	if p.threads != 1 && hi-lo > width {
		threads = int(min(int64(hi-lo)*int64(p.data+len(p.targets))/threadBytes, int64(runtime.GOMAXPROCS(0))))
		if p.threads > 0 {
			threads = min(threads, p.threads)
		}
	}
	if threads > 1 {
		return p.runParallel(compare, lo, hi, width, threads)
	}
	return p.runStrips(compare, lo, hi, width)
}

func (p *pass) runStrips(compare bool, lo, hi, width int) int {
	s := strips.Get().(*strip)
	defer s.release()
	for s.pass, s.compare = p, compare; lo < hi; lo += width {
		if at := s.compute(lo, min(lo+width, hi)); at < s.hi {
			return at
		}
	}
	return hi
}

func (p *pass) runParallel(compare bool, lo, hi, width, threads int) int {
	return parallel.Scan(threads, lo, hi, width, func(start, end int) int { return p.runStrips(compare, start, end, width) })
}

// wholeBlocks rounds a size up.
func wholeBlocks(size int) int { return (size + fft.BlockSize - 1) &^ (fft.BlockSize - 1) }
