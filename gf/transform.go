package gf

import (
	"crypto/subtle"
	"fmt"
	"math/bits"

	"github.com/evariste/evariste/internal/overlap"
)

// BlockSize is the unit, in bytes, of the slices that a [Transform] takes.
const BlockSize = 64

// A Transform is the additive fast Fourier transform of Lin, Chung and Han, over
// GF(2^8) or GF(2^16). It is immutable and safe for concurrent use.
//
// Its elements are written in a Cantor basis, and its points are the elements 0, 1,
// 2 and so on. In GF(2^16) a block holds 32 elements: their low bytes, and then
// their high ones. Both are as in Leopard, by Christopher Taylor.
//
// Its methods panic on a slice that is not whole blocks, and on any other argument
// outside the stated range.
type Transform struct {
	field *Field
	twice bool // the kernel has the steps that take two layers
}

// A cantorBasis lists elements under a polynomial. The first is 1, and each other b
// has b*b + b for the one before it.
type cantorBasis struct {
	poly     uint32
	elements []uint16
}

var (
	cantor8  = cantorBasis{0x11d, []uint16{1, 214, 152, 146, 86, 200, 88, 230}}
	cantor16 = cantorBasis{0x1002d, []uint16{
		0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012, 0x6c98, 0x10d8, 0x6a72, 0xb900, 0xfdb8, 0xfb34, 0xff38, 0x991e,
	}}
)

// NewTransform builds the tables of the transform on elements of 8 or 16 bits.
//
// It returns [ErrKernel] if the kernel cannot be used.
func NewTransform(bits int) (*Transform, error) {
	k, err := chosenKernel()
	if err != nil {
		return nil, err
	}
	t, err := newTransform(bits, k)
	if err == nil && k != portable && !transformMatchesPortable(t) {
		return nil, fmt.Errorf("%w: the transform of %s failed its self-test", ErrKernel, k.name)
	}
	return t, err
}

func newTransform(width int, k *kernel) (*Transform, error) {
	basis := cantor8
	if width == 16 {
		basis = cantor16
	} else if width != 8 {
		return nil, fmt.Errorf("%w: a transform of %d bits, want 8 or 16", ErrField, width)
	}
	f, err := newField(width, basis.poly, k)
	if err != nil {
		return nil, err
	}
	// An element keeps its logarithm, and takes its coordinates for a name.
	log, element := make([]uint16, len(f.log)), uint16(0)
	for i := 1; i <= f.order; i++ {
		element ^= basis.elements[bits.TrailingZeros(uint(i))]
		name := uint16(i ^ i>>1) // a Gray code changes that one coordinate
		log[name] = f.log[element]
		for at := int(log[name]); at < len(f.exp); at += f.order {
			f.exp[at] = name
		}
	}
	f.log = log
	f.use(k)
	return &Transform{f, k.routine == routineAVX512GFNI}, nil
}

// Field returns the transform's field. Its elements are in the Cantor basis, so the
// generator, Exp(1), is not written 2. Its slices are in the package's usual order.
func (t *Transform) Field() *Field { return t.field }

// Mul sets dst to c times src. They have one length, and are the same memory or apart.
func (t *Transform) Mul(dst, src []byte, c uint16) { t.scale(stepMul, dst, src, c) }

// MulAdd adds c times src to dst, under the rules of [Transform.Mul].
func (t *Transform) MulAdd(dst, src []byte, c uint16) { t.scale(stepMulAdd, dst, src, c) }

func (t *Transform) scale(s step, dst, src []byte, c uint16) {
	switch {
	case int(c) > t.field.order:
		panic(notElement)
	case len(dst) != len(src) || len(src)%BlockSize != 0:
		panic(fmt.Errorf("%w: dst has %d bytes and src has %d, in blocks of %d", ErrLength, len(dst), len(src), BlockSize))
	case overlap.Pair(dst, src) && &dst[0] != &src[0]:
		panic(fmt.Errorf("%w: dst and src start at different bytes", ErrOverlap))
	}
	if c == 1 && s == stepMulAdd && t.field.kernel.form != affine && t.field.kernel.form != wideAffine {
		subtle.XORBytes(dst, dst, src) // only GFNI multiplies faster than this adds
		return
	}
	for at := 0; at < len(src); at += butterflyRun {
		t.call(s, dst[at:], src[at:], min(len(src)-at, butterflyRun), 0, 1, int(c))
	}
}

// Forward turns the coefficients of polynomials into their values, in place. The
// rows have width bytes each, and a column of elements is one polynomial.
//
// The number of rows is a power of two, and first is a multiple of it. Row i gets
// the values at the point first + i. Only the rows below used are finished.
func (t *Transform) Forward(rows []byte, width, first, used int) {
	t.run(walk{step: stepForward, width: width}, rows, first, used)
}

// Inverse undoes [Transform.Forward]. It takes the rows from used on for zeros.
func (t *Transform) Inverse(rows []byte, width, first, used int) {
	t.run(walk{step: stepInverse, width: width}, rows, first, used)
}

// ForwardTo is [Transform.Forward] that leaves row i in values[i], from byte at, and
// spoils the rows. That saves a copy. The values must share no memory with the rows or one another.
func (t *Transform) ForwardTo(values [][]byte, at int, rows []byte, width, first int) {
	t.run(walk{step: stepForward, width: width, values: values, at: at}, rows, first, len(values))
}

// InverseFrom is [Transform.Inverse] that takes row i from values[i], from byte at. The
// values must share no memory with the rows.
func (t *Transform) InverseFrom(values [][]byte, at int, rows []byte, width, first int) {
	t.run(walk{step: stepInverse, width: width, values: values, at: at}, rows, first, len(values))
}

// run checks the arguments of a transform, and starts its walk.
func (t *Transform) run(w walk, rows []byte, first, used int) {
	if w.width < 1 || w.width%BlockSize != 0 || len(rows)%w.width != 0 {
		panic(fmt.Errorf("%w: %d bytes in rows of %d, in blocks of %d", ErrLength, len(rows), w.width, BlockSize))
	}
	n := len(rows) / w.width
	if n == 0 || n&(n-1) != 0 || first < 0 || first&(n-1) != 0 || first > t.field.order+1-n || used < 0 || used > n {
		panic(fmt.Errorf("%w: %d of %d rows from the point %d", ErrShape, used, n, first))
	}
	for i, v := range w.values {
		if w.at < 0 || len(v)-w.width < w.at {
			panic(fmt.Errorf("%w: values %d have %d bytes, and the row is %d from byte %d", ErrLength, i, len(v), w.width, w.at))
		}
	}
	if w.step == stepInverse {
		clear(rows[used*w.width:])
	}
	if w.Transform, w.first, w.end = t, first, first+used; used > 0 {
		w.descend(rows, bits.TrailingZeros(uint(n)), first)
	}
}
