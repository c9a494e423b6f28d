package gf

import (
	"crypto/subtle"
	"fmt"
	"math/bits"

	"github.com/evariste/evariste/internal/fft"
	"github.com/evariste/evariste/internal/overlap"
)

// A transform is an [fft.Transform].
type transform struct {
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

func init() { fft.New = checkedTransform }

func checkedTransform(bits int) (fft.Transform, error) {
	k, err := chosenKernel()
	if err != nil {
		return nil, err
	}
	t, err := newTransform(bits, k)
	if err != nil {
		return nil, err
	}
	if k != portable && !transformMatchesPortable(t) {
		return nil, fmt.Errorf("%w: the transform of %s failed its self-test", ErrKernel, k.name)
	}
	return t, nil
}

func newTransform(width int, k *kernel) (*transform, error) {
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
	return &transform{f, k.routine == routineAVX512GFNI}, nil
}

func (t *transform) Field() *Field { return t.field }

func (t *transform) Mul(dst, src []byte, c uint16) { t.scale(stepMul, dst, src, c) }

func (t *transform) MulAdd(dst, src []byte, c uint16) { t.scale(stepMulAdd, dst, src, c) }

func (t *transform) scale(s step, dst, src []byte, c uint16) {
	switch {
	case int(c) > t.field.order:
		panic(notElement)
	case len(dst) != len(src) || len(src)%fft.BlockSize != 0:
		panic(fmt.Errorf("%w: dst has %d bytes and src has %d, in blocks of %d", ErrLength, len(dst), len(src), fft.BlockSize))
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

func (t *transform) Forward(rows []byte, width, first, used int) {
	t.run(walk{step: stepForward, width: width}, rows, first, used)
}

func (t *transform) Inverse(rows []byte, width, first, used int) {
	t.run(walk{step: stepInverse, width: width}, rows, first, used)
}

func (t *transform) ForwardTo(values [][]byte, at int, rows []byte, width, first int) {
	t.run(walk{step: stepForward, width: width, values: values, at: at}, rows, first, len(values))
}

func (t *transform) InverseFrom(values [][]byte, at int, rows []byte, width, first int) {
	t.run(walk{step: stepInverse, width: width, values: values, at: at}, rows, first, len(values))
}

// run checks the arguments of a transform, and starts its walk.
func (t *transform) run(w walk, rows []byte, first, used int) {
	if w.width < 1 || w.width%fft.BlockSize != 0 || len(rows)%w.width != 0 {
		panic(fmt.Errorf("%w: %d bytes in rows of %d, in blocks of %d", ErrLength, len(rows), w.width, fft.BlockSize))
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
	if w.transform, w.first, w.end = t, first, first+used; used > 0 {
		w.descend(rows, bits.TrailingZeros(uint(n)), first)
	}
}
