package matrix

import (
	"math/bits"
	"sync/atomic"

	"github.com/evariste/evariste/gf"
)

// order is the number of non-zero elements in GF(2^8), the modulus of logarithms.
const order = 255

// A quad is four points that differ only in their two lowest bits. A word holds a sum of 16 bits for each.
const (
	quads   = MaxShards / 4
	subsets = 1 << 4 // of one quad
)

// tables holds the logarithms of a field, in forms that are quick to sum.
type tables struct {
	field *gf.Field
	next  *tables // in knownTables

	log [MaxShards]uint8 // it has 0 for 0, which leaves a point's distance to itself out of a sum
	exp [2 * MaxShards]uint8

	// quadLogs[subset*quads+q] has for each point of quad q the sum of the logarithms of its distances to a subset
	// of quad 0. Distances are XORs, so that index XOR r has those to the same subset of quad r.
	quadLogs [subsets * quads]uint64
}

// knownTables starts a list, to which tables are only added. Package rs has two fields for it.
var knownTables atomic.Pointer[tables]

func tablesOf(f *gf.Field) *tables {
	for {
		first := knownTables.Load()
		for t := first; t != nil; t = t.next {
			if t.field == f {
				return t
			}
		}
		t := newTables(f)
		t.next = first
		knownTables.CompareAndSwap(first, t)
	}
}

func newTables(f *gf.Field) *tables {
	t := &tables{field: f}
	for log := range t.exp {
		t.exp[log] = uint8(f.Exp(uint16(log % order)))
	}
	for log, x := range t.exp[:order] {
		t.log[x] = uint8(log)
	}
	for subset := 1; subset < subsets; subset++ {
		lowest := bits.TrailingZeros(uint(subset))
		others := subset & (subset - 1)
		logs := t.quadLogs[subset*quads:][:quads]
		copy(logs, t.quadLogs[others*quads:])
		for x := range MaxShards {
			logs[x/4] += uint64(t.log[x^lowest]) << (x % 4 * 16)
		}
	}
	return t
}

// logSums has a sum of logarithms for each point. Even 256 of them stay within its 16 bits.
type logSums [quads]uint64

func (s *logSums) at(point uint8) int { return int(uint16(s[point/4] >> (point % 4 * 16))) }

// sumDistances gives each point below span, a power of two, the sum of the logarithms of its distances to the given points.
func (t *tables) sumDistances(sums *logSums, points *Set, span int) {
	var room [quads]uint16
	starts := room[:0] // for each quad that has some of the points, the index in quadLogs that goes with quad 0
	for w, word := range points {
		for r := 16 * w; word != 0; r++ {
			if word%subsets != 0 {
				starts = append(starts, uint16(word%subsets)*quads+uint16(r))
			}
			word /= subsets
		}
	}
	for q := uint(0); 4*q < uint(span); q += 4 {
		var a, b, c, d uint64
		for _, start := range starts {
			at := (uint(start) ^ q) % (subsets * quads)
			a += t.quadLogs[at]
			b += t.quadLogs[at^1]
			c += t.quadLogs[at^2]
			d += t.quadLogs[at^3]
		}
		*(*[4]uint64)(sums[q:]) = [4]uint64{a, b, c, d}
	}
}

// mul returns a product in the field.
func (t *tables) mul(a, b uint8) uint8 {
	if a == 0 || b == 0 {
		return 0
	}
	return t.exp[int(t.log[a])+int(t.log[b])]
}

// inverse takes an element that is not zero.
func (t *tables) inverse(a uint8) uint8 { return t.exp[order-t.log[a]] }

// reduce brings a logarithm of either sign below order.
func reduce(log int) uint8 {
	const bias = order << 16 // a multiple of the order, above the magnitude of any sum of logarithms here
	return uint8(uint32(log+bias) % order)
}
