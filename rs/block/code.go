package block

import (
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
	// ErrLength means that a word does not have N symbols.
	ErrLength = errors.New("block: wrong word length")
	// ErrSymbol means that a symbol has more bits than the field.
	ErrSymbol = errors.New("block: symbol out of range")
	// ErrRange means that an erasure lies outside the word, or that a cap is negative.
	ErrRange = errors.New("block: out of range")
	// ErrUncorrectable means that no codeword is near enough. It is [rs.ErrUncorrectable].
	ErrUncorrectable = rs.ErrUncorrectable
)

// A Code encodes and decodes words whose symbols have type S. Make one with
// [New]. It is safe for concurrent use.
type Code[S byte | uint16] struct {
	spec    Spec           // valid, unless the Code is a zero value, where N is 0
	packing errata.Packing // of the field
	basis   *basis         // nil if symbols are elements as they stand
	divider divider

	// The code as package errata takes it: see prepareDecoding.
	roots  *errata.Points // the N-K roots of the generator, where a word's values are its syndromes
	points *errata.Points // by position; distinct
	scales []uint16       // by position; never zero

	scratches sync.Pool // of *scratch
}

// New returns the code of a spec. Symbols of more than 8 bits need S to be uint16.
//
// A spec whose field is invalid gives an error that is both [ErrSpec] and [gf.ErrField].
func New[S byte | uint16](spec Spec) (*Code[S], error) {
	f, err := gf.New(spec.Bits, spec.Poly)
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
		c.basis = dualBasis(f)
	}
	roots := spec.roots(f)
	if err := c.prepareDecoding(f, roots); err != nil {
		return nil, err
	}
	c.divider, err = newDivider(f, roots, spec.K)
	if err != nil {
		return nil, err
	}
	return c, nil
}

// prepareDecoding sets c.roots, c.points and c.scales.
//
// Syndrome j is the word's value at root j. An error e at the power p adds
// e * X^FirstRoot * X^j to it, where X = x^(RootStep*p). So that position has the
// point X and the scale X^FirstRoot.
func (c *Code[S]) prepareDecoding(f *gf.Field, roots []uint16) (err error) {
	points := make([]uint16, c.spec.N)
	c.scales = make([]uint16, c.spec.N)
	for i := range points {
		power := c.spec.N - 1 - i
		points[i] = f.Exp(c.spec.logOf(power, 1))
		c.scales[i] = f.Exp(c.spec.logOf(power, c.spec.FirstRoot))
	}
	remainderTerms := len(roots)
	c.roots, err = errata.NewPoints(f, roots, remainderTerms)
	if err != nil {
		return err
	}
	locatorTerms := len(roots) + 1 // with an erasure for every check
	c.points, err = errata.NewPoints(f, points, locatorTerms)
	return err
}

// Spec returns the spec that c was made from.
func (c *Code[S]) Spec() Spec { return c.spec }

// Encode overwrites the last N-K symbols of word with the parity of the first K.
func (c *Code[S]) Encode(word []S) error {
	if len(word) != c.spec.N || len(word) == 0 {
		return c.lengthError(word)
	}
	s := c.getScratch()
	defer c.scratches.Put(s)
	data, err := c.toElements(s, word[:c.spec.K])
	if err != nil {
		return err
	}
	c.divider.parity(s.parity, data)
	if c.basis != nil {
		translate(s.parity, s.parity, &c.basis.toSymbol)
	}
	parity := word[c.spec.K:]
	asBytes, isBytes := any(parity).([]byte)
	if isBytes {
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
		return fmt.Errorf("%w: the Code was not made by New", ErrSpec)
	}
	return fmt.Errorf("%w: %d symbols, and N is %d", ErrLength, len(word), c.spec.N)
}

// toElements returns the first symbols of a word as packed elements, in s.word or in
// the word's own memory. An erased symbol may hold anything, and its spare bits are dropped.
func (c *Code[S]) toElements(s *scratch, symbols []S) ([]byte, error) {
	packing := c.packing
	packed := s.word[:packing.Size(len(symbols))]
	asBytes, isBytes := any(symbols).([]byte)
	if isBytes && c.spec.Bits == 8 { // nothing to check or to pack
		if c.basis == nil {
			return asBytes, nil
		}
		translate(packed, asBytes, &c.basis.toElement)
		return packed, nil
	}
	maxSymbol := S(c.spec.order())
	for i, symbol := range symbols {
		if symbol > maxSymbol && !s.erased[i] {
			return nil, fmt.Errorf("%w: %#x at position %d, and symbols have %d bits", ErrSymbol, symbol, i, c.spec.Bits)
		}
		packing.Put(packed, i, uint16(symbol&maxSymbol))
	}
	if c.basis != nil {
		translate(packed, packed, &c.basis.toElement)
	}
	return packed, nil
}

// toSymbol returns the symbol for an element. The map is linear, so it serves for an error's value too.
func (c *Code[S]) toSymbol(element uint16) S {
	if c.basis != nil {
		return S(c.basis.toSymbol[byte(element)])
	}
	return S(element)
}
