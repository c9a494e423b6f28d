package transform

import (
	"math/bits"

	"github.com/evariste/evariste/rs/internal/engine"
)

// weights are those under which the sources play the part of the data.
//
// As in package matrix, a data shard at a that leaves the sources multiplies the weight at each other
// point x by x + a, and a parity shard that joins them divides it likewise. A data shard's own weight is
// s(x), the product of x + y over the whole first group. So the new weight is L(x), the product of
// x + a over the lost data and over every point of the first group that is not a source, whether
// it has a shard or not. Where that has a factor of zero, the rest is L'(x).
//
// In logarithms that is a convolution under XOR: of log with a function that is 1 where a shard left,
// and -1 where one joined. A Walsh transform does that in n log n steps, however many shards moved.
// Leopard evaluates its locator of erasures in the same way.
type weights struct {
	logs []uint16 // by shard, and below the field's order
	sums []int64  // room for the convolution, by point
}

// compute sets w.logs for the roles.
func (w *weights) compute(e *Engine, roles engine.Roles) {
	w.sums = engine.Resize(w.sums, e.span())
	clear(w.sums)

	departed := e.data - roles[:e.data].Count(engine.Source)
	joined := roles[e.data:].Count(engine.Source)
	walshSteps := len(w.sums) * bits.Len(uint(len(w.sums)))
	shift := 0
	if departed+joined <= walshSteps/len(roles) {
		w.convolveDirectly(e, roles)
	} else {
		shift = w.convolveByWalsh(e, roles)
	}

	// Logarithms count modulo 255 or 65535. Both divide 65535, so reduce by
	// that first: a division by a constant is quick.
	const bias = 65535 << 20 // above any sum's magnitude, so that log+bias is positive
	w.logs = engine.Resize(w.logs, len(roles))
	for i := range w.logs {
		log := w.sums[e.Point(i)] >> shift
		log += int64(e.LogWeight(i))
		reduced := uint64(log+bias) % 65535
		if e.symbolSize == 1 {
			reduced %= 255
		}
		w.logs[i] = uint16(reduced)
	}
}

// move returns 1 for a data shard that has left the sources, -1 for a parity shard that has joined them, and else 0.
func (e *Engine) move(shard int, role engine.Role) int64 {
	switch {
	case shard < e.data && role != engine.Source:
		return 1
	case shard >= e.data && role == engine.Source:
		return -1
	default:
		return 0
	}
}

// convolveDirectly takes a pass over all shards for each one that moved.
func (w *weights) convolveDirectly(e *Engine, roles engine.Roles) {
	for moved, role := range roles {
		sign := e.move(moved, role)
		if sign == 0 {
			continue
		}
		a := e.Point(moved)
		for other := range roles {
			x := e.Point(other)
			if x != a {
				w.sums[x] += sign * int64(e.field.Log(uint16(x^a)))
			}
		}
	}
}

// convolveByWalsh leaves the sums multiplied by 1<<shift, as two Walsh transforms do.
func (w *weights) convolveByWalsh(e *Engine, roles engine.Roles) (shift int) {
	for shard, role := range roles {
		w.sums[e.Point(shard)] = e.move(shard, role)
	}
	walsh(w.sums)
	for x, factor := range e.spectrum() {
		w.sums[x] *= factor
	}
	walsh(w.sums)
	return bits.TrailingZeros(uint(len(w.sums)))
}

// computeSpectrum takes 0 for the logarithm of 0, which leaves a point's distance to itself out.
func (e *Engine) computeSpectrum() []int64 {
	logs := make([]int64, e.span())
	for x := 1; x < len(logs); x++ {
		logs[x] = int64(e.field.Log(uint16(x)))
	}
	walsh(logs)
	return logs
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

// Checks implements [engine.Checker]. The scales are the weights with all present shards for sources.
func (e *Engine) Checks(present []int) (points, scales []uint16) {
	roles := make(engine.Roles, e.data+e.parity)
	for _, shard := range present {
		roles[shard] = engine.Source
	}
	var w weights
	w.compute(e, roles)
	points = make([]uint16, len(present))
	scales = make([]uint16, len(present))
	for i, shard := range present {
		points[i] = uint16(e.Point(shard))
		scales[i] = e.field.Exp(w.logs[shard])
	}
	return points, scales
}
