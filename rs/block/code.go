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
	spec    Spec
	pack    errata.Packing
	basis   *basis // nil if symbols are elements as they stand
	divider divider

	roots     *errata.Points // of the generator
	positions *errata.Points
	scales    []uint16

	scratches sync.Pool
}

// A scratch is the memory for one call.
type scratch struct {
	word, parity []byte // packed elements
	// The rest is made when a word first needs correcting.
	decoder   *errata.Decoder
	poly      []byte
	syndromes []uint16

	erased   []bool // by position; all false between calls
	erasures []int
}

// New returns the code of a spec. Symbols of more than 8 bits need S to be uint16.
//
// A spec whose field is invalid gives an error that is both [ErrSpec] and [gf.ErrField].
func New[S byte | uint16](spec Spec) (*Code[S], error) {
	f, err := gf.New(spec.Bits, spec.Poly)
	if errors.Is(err, gf.ErrField) {
		return nil, fmt.Errorf("%w: %w", ErrSpec, err)
	} else if err != nil {
		return nil, err
	}
	if err := spec.check(int(^S(0))); err != nil {
		return nil, err
	}
	c := &Code[S]{spec: spec, pack: errata.PackingOf(f), scales: make([]uint16, spec.N)}
	if spec.DualBasis {
		c.basis = dualBasis(f)
	}

	// An error e at the power p adds e * X^FirstRoot * X^j to syndrome j, where X = x^(RootStep*p).
	roots, positions := make([]uint16, spec.N-spec.K), make([]uint16, spec.N)
	for j := range roots {
		roots[j] = f.Mul(f.Exp(spec.logOf(spec.FirstRoot, 1)), f.Exp(spec.logOf(j, 1)))
	}
	for i := range positions {
		power := spec.N - 1 - i
		positions[i], c.scales[i] = f.Exp(spec.logOf(power, 1)), f.Exp(spec.logOf(power, spec.FirstRoot))
	}
	if c.roots, err = errata.NewPoints(f, roots, len(roots)); err != nil {
		return nil, err
	}
	if c.positions, err = errata.NewPoints(f, positions, len(roots)+1); err != nil {
		return nil, err
	}
	if c.divider, err = newDivider(f, roots, spec.K); err != nil {
		return nil, err
	}
	return c, nil
}

// Spec returns the spec that c was made from.
func (c *Code[S]) Spec() Spec { return c.spec }

// Encode overwrites the last N-K symbols of word with the parity of the first K.
func (c *Code[S]) Encode(word []S) error {
	if len(word) != c.spec.N || len(word) == 0 {
		return c.lengthError(word)
	}
	s := c.scratch()
	defer c.scratches.Put(s)
	data, err := c.elements(s, word[:c.spec.K])
	if err != nil {
		return err
	}
	c.divider.parity(s.parity, data)
	if c.basis != nil {
		translate(s.parity, s.parity, &c.basis.toWire)
	}
	if b, ok := any(word).([]byte); ok {
		copy(b[c.spec.K:], s.parity)
		return nil
	}
	for i := range word[c.spec.K:] {
		word[c.spec.K+i] = S(c.pack.Get(s.parity, i))
	}
	return nil
}

func (c *Code[S]) lengthError(word []S) error {
	if c.spec.N == 0 {
		return fmt.Errorf("%w: the Code was not made by New", ErrSpec)
	}
	return fmt.Errorf("%w: %d symbols, and N is %d", ErrLength, len(word), c.spec.N)
}

func (c *Code[S]) scratch() *scratch {
	if s, ok := c.scratches.Get().(*scratch); ok {
		return s
	}
	return &scratch{word: c.pack.Make(c.spec.N), parity: c.pack.Make(c.spec.N - c.spec.K), erased: make([]bool, c.spec.N)}
}

// elements returns the first symbols of a word as packed elements. An erased
// symbol may hold anything, and its spare bits are dropped.
func (c *Code[S]) elements(s *scratch, symbols []S) ([]byte, error) {
	largest, pack, packed := S(c.spec.order()), c.pack, s.word[:len(symbols)*int(c.pack)]
	if b, ok := any(symbols).([]byte); ok && c.spec.Bits == 8 { // nothing to check or to pack
		if c.basis == nil {
			return b, nil
		}
		translate(packed, b, &c.basis.toField)
		return packed, nil
	}
	for i, symbol := range symbols {
		if symbol > largest && !s.erased[i] {
			return nil, fmt.Errorf("%w: %#x at position %d, and symbols have %d bits", ErrSymbol, symbol, i, c.spec.Bits)
		}
		pack.Put(packed, i, uint16(symbol&largest))
	}
	if c.basis != nil {
		translate(packed, packed, &c.basis.toField)
	}
	return packed, nil
}

// symbol returns the symbol for an element. The map is linear.
func (c *Code[S]) symbol(element uint16) S {
	if c.basis != nil {
		return S(c.basis.toWire[byte(element)])
	}
	return S(element)
}
