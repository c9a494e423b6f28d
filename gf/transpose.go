package gf

import (
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
)

// The assembly transposes blocks of this shape.
const stripRows, stripColumns = 16, 8

// Transpose copies a matrix of bytes so that its rows become columns, which is how a [ColumnDecoder] wants its words:
//
//	dst[c*dstStride+r] = src[r*srcStride+c]
//
// for each r below rows and each c below cols. The rows of src may overlap each other, but those of dst
// must not, and the two slices must be apart. It is fastest from 16 rows and 8 columns up.
func Transpose(dst []byte, dstStride int, src []byte, srcStride, rows, cols int) error {
	switch {
	case rows < 0 || cols < 0 || srcStride < 0 || dstStride < rows:
		return fmt.Errorf("%w: %d rows by %d columns, with strides of %d in src and %d in dst", ErrShape, rows, cols, srcStride, dstStride)
	case rows == 0 || cols == 0:
		return nil
	case !holds(src, rows, cols, srcStride):
		return fmt.Errorf("%w: src has %d bytes, too few for %d rows of %d that start %d apart", ErrLength, len(src), rows, cols, srcStride)
	case !holds(dst, cols, rows, dstStride):
		return fmt.Errorf("%w: dst has %d bytes, too few for %d rows of %d that start %d apart", ErrLength, len(dst), cols, rows, dstStride)
	case overlap.Pair(dst, src):
		return fmt.Errorf("%w: dst and src", ErrOverlap)
	}
	k, err := chosenKernel()
	if err != nil {
		return err
	}
	k.transpose(dst, dstStride, src, srcStride, rows, cols)
	return nil
}

// holds reports whether b has room for at least one row of the given width. It divides, since a product could overflow.
func holds(b []byte, rows, width, stride int) bool {
	return len(b) >= width && (stride == 0 || (len(b)-width)/stride >= rows-1)
}

// transpose is Transpose without the checks. At the edges it steps back to whole blocks.
func (k *kernel) transpose(dst []byte, dstStride int, src []byte, srcStride, rows, cols int) {
	const maxCallRows = 512 // their cache lines are read again for the next strip
	if k.lanes == nil || rows < stripRows || cols < stripColumns {
		transposePortable(dst, dstStride, src, srcStride, rows, cols)
		return
	}
	for r := 0; r < rows; {
		r = min(r, rows-stripRows)
		height := min(rows-r, maxCallRows) &^ (stripRows - 1)
		for c := 0; c < cols; c += stripColumns {
			c = min(c, cols-stripColumns)
			transposeStrip(dst[c*dstStride+r:], dstStride, src[r*srcStride+c:], srcStride, height)
		}
		r += height
	}
}

// transposeStrip transposes stripColumns columns of a positive multiple of stripRows rows.
// Like callAssembly, it checks nothing and is a point of preemption.
//
//go:noinline
func transposeStrip(dst []byte, dstStride int, src []byte, srcStride, rows int) {
	raceStrip(dst, dstStride, src, srcStride, rows)
	transposeAssembly(dst, dstStride, src, srcStride, rows)
}

func transposePortable(dst []byte, dstStride int, src []byte, srcStride, rows, cols int) {
	for c := range cols {
		row, from := dst[c*dstStride:][:rows], c
		for r := range row {
			row[r] = src[from]
			from += srcStride
		}
	}
}
