package block

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/internal/errata"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrSpec means that a Spec describes no code.
	ErrSpec = errors.New("block: invalid spec")
	// ErrLength means that a word does not have N symbols, that frames are not whole, or that the counts do not fit them.
	ErrLength = errors.New("block: wrong word length")
	// ErrSymbol means that a symbol has more bits than the field.
	ErrSymbol = errors.New("block: symbol out of range")
	// ErrRange means that an erasure lies outside the symbols, that a cap is negative, or that a depth is not allowed.
	ErrRange = errors.New("block: out of range")
	// ErrUncorrectable means that no codeword is near enough. It is [rs.ErrUncorrectable].
	ErrUncorrectable = rs.ErrUncorrectable
)

var errZeroCode = fmt.Errorf("%w: the Code was not made by New", ErrSpec)

// A Code encodes and decodes words whose symbols have type S. Make one with
// [New]. It is safe for concurrent use.
type Code[S byte | uint16] struct {
	spec    Spec           // valid, unless the Code is a zero value, where N is 0
	packing errata.Packing // of the field
	divider divider
	checker checker
	encoder func() (*gf.Matrix, error) // gives rows of parity from rows of data; it is built when first called

	scratches sync.Pool // of *scratch
}

// New returns the code of a spec. Symbols of more than 8 bits need S to be uint16.
//
// A spec whose field is invalid gives an error that is both [ErrSpec] and [gf.ErrField].
func New[S byte | uint16](spec Spec) (*Code[S], error) {
	f, err := gf.NewWithGenerator(spec.Bits, spec.Poly, cmp.Or(spec.Generator, 2))
	if errors.Is(err, gf.ErrField) {
		return nil, fmt.Errorf("%w: %w", ErrSpec, err)
	}
	if err != nil {
		return nil, err
	}
	maxOfType := int(^S(0))
	if err := spec.check(maxOfType); err != nil {
		return nil, err
	}
	c := &Code[S]{spec: spec, packing: errata.PackingOf(f)}
	if spec.DualBasis {
		f, err = inDualBasis(f)
		if err != nil {
			return nil, err
		}
	}
	roots := spec.roots(f)
	c.checker, err = newChecker(f, spec, roots)
	if err != nil {
		return nil, err
	}
	c.divider, err = newDivider(f, roots, spec.K)
	if err != nil {
		return nil, err
	}
	c.encoder = sync.OnceValues(func() (*gf.Matrix, error) { return c.divider.matrix(spec.K) })
	return c, nil
}

// Spec returns the spec that c was made from.
func (c *Code[S]) Spec() Spec { return c.spec }

// Encode overwrites the last N-K symbols of word with the parity of the first K.
func (c *Code[S]) Encode(word []S) error {
	if len(word) != c.spec.N || len(word) == 0 {
		return c.lengthError(word)
	}
	s := c.getScratch()
	err := c.encode(s, word)
	c.scratches.Put(s)
	return err
}

func (c *Code[S]) encode(s *scratch[S], word []S) error {
	data, err := c.toElements(s, word[:c.spec.K])
	if err != nil {
		return err
	}
	c.divider.parity(s.parity, data)
	parity := word[c.spec.K:]
	asBytes := bytesOf(parity)
	if asBytes != nil {
		copy(asBytes, s.parity)
		return nil
	}
	for i := range parity {
		parity[i] = S(c.packing.Get(s.parity, i))
	}
	return nil
}

// lengthError says why a word does not fit the code.
func (c *Code[S]) lengthError(word []S) error {
	if c.spec.N == 0 {
		return errZeroCode
	}
	return fmt.Errorf("%w: %d symbols, and N is %d", ErrLength, len(word), c.spec.N)
}

// toElements returns the first symbols of a word as packed elements, in s.word or in
// the word's own memory. An erased symbol may hold anything, and its spare bits are dropped.
func (c *Code[S]) toElements(s *scratch[S], symbols []S) ([]byte, error) {
	asBytes := bytesOf(symbols)
	if asBytes != nil && c.spec.Bits == 8 { // nothing to check or to pack
		return asBytes, nil
	}
	packing := c.packing
	packed := s.word[:packing.Size(len(symbols))]
	maxSymbol := S(c.spec.order())
	for i, symbol := range symbols {
		if symbol > maxSymbol && !s.erased[i] {
			return nil, c.symbolError(symbol, i)
		}
		packing.Put(packed, i, uint16(symbol&maxSymbol))
	}
	return packed, nil
}

func (c *Code[S]) symbolError(symbol S, position int) error {
	return fmt.Errorf("%w: %#x at position %d, and symbols have %d bits", ErrSymbol, symbol, position, c.spec.Bits)
}

// bytesOf returns symbols that are bytes as such, and otherwise nil.
func bytesOf[S byte | uint16](symbols []S) []byte {
	b, _ := any(symbols).([]byte)
	return b
}
