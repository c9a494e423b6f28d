package gf

import (
	"errors"
	"fmt"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrField means that the size, the polynomial, the generator or the basis does not make a field.
	ErrField = errors.New("gf: invalid field")
	// ErrKernel means that a kernel is unknown or cannot be used on this CPU.
	ErrKernel = errors.New("gf: kernel not available")
	// ErrElement means that a coefficient is too large for its field.
	ErrElement = errors.New("gf: not an element of the field")
	// ErrShape means that a count or an index does not fit the matrix.
	ErrShape = errors.New("gf: wrong shape")
	// ErrLength means that slices differ in length, or end inside an element.
	ErrLength = errors.New("gf: wrong slice length")
	// ErrRefused means that a column has more errors than a decoder may correct.
	ErrRefused = errors.New("gf: too many errors")
	// ErrOverlap means that an output shares memory with another slice.
	ErrOverlap = errors.New("gf: slices overlap")
)

// These are the errors of zero values.
var (
	errZeroField         = fmt.Errorf("%w: the Field was not made by New", ErrField)
	errZeroMatrix        = fmt.Errorf("%w: the Matrix was not made by Field.NewMatrix", ErrShape)
	errZeroVectors       = fmt.Errorf("%w: the Vectors were not made by Field.NewVectors", ErrShape)
	errZeroTransform     = errors.New("gf: the Transform was not made by Field.NewTransform")
	errZeroColumnDecoder = fmt.Errorf("%w: the ColumnDecoder was not made by Field.NewColumnDecoder", ErrShape)
	errZeroWordDecoder   = fmt.Errorf("%w: the WordDecoder was not made by Field.NewWordDecoder", ErrShape)
	errZeroHash          = errors.New("gf: the Hash was not made by NewHash")
)

func splitElementError(n int) error {
	return fmt.Errorf("%w: %d bytes, and an element takes two", ErrLength, n)
}
