package gf

import (
	"crypto/subtle"
	"fmt"
	"math/bits"

	"github.com/evariste/evariste/internal/overlap"
)

// TransformBlock is the unit, in bytes, of the slices that a [Transform] takes.
const TransformBlock = 64

// A Transform is the additive fast Fourier transform of Lin, Chung and Han ("Novel polynomial basis
// and its application to Reed-Solomon erasure codes", 2014), over a field of 8 or 16 bits. It
// is immutable and safe for concurrent use.
//
// It turns the n coefficients of a polynomial into its values at n consecutive points, and back,
// with n/2 products in each of log2(n) layers. The points are the elements 0, 1, 2 and so on, as
// the field writes them. Coefficient i belongs to the product of s[j] over the bits j of i,
// where s[j] is the polynomial of degree 2^j that is 0 at the points below 2^j, and 1 at 2^j.
//
// It works on rows of equal width, in which each column of elements is one polynomial. A row is
// whole blocks of [TransformBlock] bytes. In GF(2^16) a block holds the low bytes of 32 elements
// and then their high bytes, unlike the other slices of this package.
//
// The methods panic on a slice that is not whole blocks, and on any other argument outside its range.
type Transform struct {
	field *Field
	// factors has the butterflies' factors for each layer, from the lowest.
	factors []factorTable
	// pairsLayers means that one call may take two layers. The kernel must have
	// the code for that, and all layers must share one table.
	pairsLayers bool
}

// NewTransform prepares the transform over f, which has 8 or 16 bits. It returns
// [ErrKernel] if the kernel's butterflies fail their self-test.
func (f *Field) NewTransform() (*Transform, error) {
	if f.kernel == nil {
		return nil, errZeroField
	}
	if f.bits != 8 && f.bits != 16 {
		return nil, fmt.Errorf("%w: a transform of %d bits, want 8 or 16", ErrField, f.bits)
	}
	t := newTransform(f)
	if f.kernel != portable && !transformMatchesPortable(t) {
		return nil, fmt.Errorf("%w: the transform of %s failed its self-test", ErrKernel, f.kernel.name)
	}
	return t, nil
}

func newTransform(f *Field) *Transform {
	factors, shared := factorTables(f)
	return &Transform{field: f, factors: factors, pairsLayers: shared && f.kernel.hasTwoLayerSteps()}
}

// Mul sets dst to c times src, both in the order of a row. They have one length,
// and are the same memory or apart.
func (t *Transform) Mul(dst, src []byte, c uint16) { t.scale(stepMul, dst, src, c) }

// MulAdd adds c times src to dst, under the rules of [Transform.Mul].
func (t *Transform) MulAdd(dst, src []byte, c uint16) { t.scale(stepMulAdd, dst, src, c) }

func (t *Transform) scale(s step, dst, src []byte, c uint16) {
	switch {
	case t.field == nil:
		panic(errZeroTransform)
	case int(c) > t.field.order:
		panic(notElement)
	case len(dst) != len(src) || len(src)%TransformBlock != 0:
		panic(fmt.Errorf("%w: dst has %d bytes and src has %d, in blocks of %d", ErrLength, len(dst), len(src), TransformBlock))
	case overlap.Pair(dst, src) && &dst[0] != &src[0]:
		panic(fmt.Errorf("%w: dst and src start at different bytes", ErrOverlap))
	}
	// Adding a product by 1 is a plain XOR, which is faster than any kernel without GFNI.
	if c == 1 && s == stepMulAdd && !t.field.kernel.usesGFNI() {
		subtle.XORBytes(dst, dst, src)
		return
	}
	const distance, groups = 0, 1 // there is one pair of rows
	// In the lowest layer, factor number c is the element c in any basis.
	for at := 0; at < len(src); at += maxButterflyBytes {
		length := min(len(src)-at, maxButterflyBytes)
		t.call(s, &t.factors[0], dst[at:], src[at:], length, distance, groups, int(c))
	}
}

// Forward turns coefficients into values, in place. The rows have width bytes each.
//
// Their number is a power of two, and first is a multiple of it. Row i gets the values at
// the point first + i. Only the rows below used are finished, which saves work.
func (t *Transform) Forward(rows []byte, width, first, used int) {
	w := walk{transform: t, step: stepForward, width: width, first: first, end: first + used}
	w.start(rows)
}

// Inverse undoes [Transform.Forward]. It takes the rows from used on for zeros.
func (t *Transform) Inverse(rows []byte, width, first, used int) {
	w := walk{transform: t, step: stepInverse, width: width, first: first, end: first + used}
	w.start(rows)
}

// ForwardTo is [Transform.Forward] that leaves row i in values[i], from byte at, and spoils the rows.
// That saves a copy. The values must share no memory with the rows or with one another.
func (t *Transform) ForwardTo(values [][]byte, at int, rows []byte, width, first int) {
	w := walk{transform: t, step: stepForward, width: width, first: first, end: first + len(values), values: values, at: at}
	w.start(rows)
}

// InverseFrom is [Transform.Inverse] that takes row i from values[i], from byte at.
// The values must share no memory with the rows.
func (t *Transform) InverseFrom(values [][]byte, at int, rows []byte, width, first int) {
	w := walk{transform: t, step: stepInverse, width: width, first: first, end: first + len(values), values: values, at: at}
	w.start(rows)
}

// start checks the arguments of a transform, and runs it.
func (w *walk) start(rows []byte) {
	if w.transform.field == nil {
		panic(errZeroTransform)
	}
	if w.width < 1 || w.width%TransformBlock != 0 || len(rows)%w.width != 0 {
		panic(fmt.Errorf("%w: %d bytes in rows of %d, in blocks of %d", ErrLength, len(rows), w.width, TransformBlock))
	}
	n, used := len(rows)/w.width, w.end-w.first
	powerOfTwo := n > 0 && n&(n-1) == 0
	aligned := w.first&(n-1) == 0
	inField := w.first >= 0 && w.first <= w.transform.field.order+1-n
	if !powerOfTwo || !aligned || !inField || used < 0 || used > n {
		panic(fmt.Errorf("%w: %d of %d rows from the point %d", ErrShape, used, n, w.first))
	}
	for i, v := range w.values {
		if w.at < 0 || len(v)-w.width < w.at {
			panic(fmt.Errorf("%w: values %d have %d bytes, and the row is %d from byte %d", ErrLength, i, len(v), w.width, w.at))
		}
	}

	if w.step == stepInverse {
		clear(rows[used*w.width:])
	}
	if used > 0 {
		w.descend(rows, bits.TrailingZeros(uint(n)), w.first)
	}
}
