package block

import (
	"bytes"
	"crypto/subtle"
	"fmt"

	"github.com/evariste/evariste/rs/internal/errata"
)

// Decode corrects word in place, parity included. Erasures are the positions,
// from 0 and in any order, of symbols that are known to be unreliable; what those
// hold does not matter.
//
// It returns the positions whose value it changed, ascending. An erased symbol
// that was right all along is not among them. After an error the word is as it
// was. A clean word causes no allocation.
func (c *Code[S]) Decode(word []S, erasures []int) (changed []int, err error) {
	return c.DecodeAtMost(word, erasures, c.spec.N)
}

// DecodeAtMost is [Code.Decode] that corrects at most maxErrors symbols besides
// the erasures. With 0 it only detects errors. A word is then never miscorrected
// unless it has more than N - K - erasures - maxErrors of them.
func (c *Code[S]) DecodeAtMost(word []S, erasures []int, maxErrors int) (changed []int, err error) {
	if len(word) != c.spec.N || len(word) == 0 {
		return nil, c.lengthError(word)
	}
	if maxErrors < 0 {
		return nil, capError(maxErrors)
	}
	for _, p := range erasures {
		if p < 0 || p >= len(word) {
			return nil, fmt.Errorf("%w: erasure at position %d, and N is %d", ErrRange, p, len(word))
		}
	}
	s := c.getScratch()
	for _, p := range erasures {
		s.markErasure(p)
	}
	changed, err = c.decode(s, word, maxErrors)
	s.clearErasures()
	c.scratches.Put(s)
	return changed, err
}

func capError(maxErrors int) error { return fmt.Errorf("%w: a cap of %d errors", ErrRange, maxErrors) }

// decode corrects a word whose erasures are marked in s.
func (c *Code[S]) decode(s *scratch[S], word []S, maxErrors int) ([]int, error) {
	found, ok, err := c.locate(s, word, maxErrors)
	switch {
	case err != nil:
		return nil, err
	case !ok:
		return nil, c.uncorrectable(len(s.erasures), maxErrors)
	case len(found) == 0:
		return nil, nil
	}
	changed := make([]int, 0, len(found))
	for _, e := range found {
		if c.mend(&word[e.Position], e.Value) {
			changed = append(changed, e.Position)
		}
	}
	return changed, nil
}

func (c *Code[S]) uncorrectable(erasures, maxErrors int) error {
	checks := c.checker.checks
	if erasures > checks {
		return fmt.Errorf("%w: %d erasures, and %d parity symbols", ErrUncorrectable, erasures, checks)
	}
	correctable := (checks - erasures) / 2
	return fmt.Errorf("%w: more than %d errors, with %d erasures", ErrUncorrectable, min(maxErrors, correctable), erasures)
}

// mend undoes an erratum, drops any spare bits, and reports whether that changed the symbol.
func (c *Code[S]) mend(symbol *S, value uint16) bool {
	received := *symbol
	corrected := received&S(c.spec.order()) ^ S(value)
	if corrected == received {
		return false
	}
	*symbol = corrected
	return true
}

// locate returns the errata of a word whose erasures are marked in s, or false if it cannot be corrected.
// It encodes the data again, which is all that a clean word costs. If the parity differs, the difference is the word's remainder.
func (c *Code[S]) locate(s *scratch[S], word []S, maxErrors int) (found []errata.Erratum, ok bool, err error) {
	if len(s.erasures) > c.checker.checks {
		return nil, false, nil
	}
	elements, err := c.toElements(s, word)
	if err != nil {
		return nil, false, err
	}
	dataSize := c.packing.Size(c.spec.K)
	data, receivedParity := elements[:dataSize], elements[dataSize:]
	c.divider.parity(s.parity, data)
	clean := bytes.Equal(s.parity, receivedParity)

	// An erased symbol with spare bits set needs mending even if its other bits are right.
	maxSymbol := S(c.spec.order())
	for _, position := range s.erasures {
		if word[position] > maxSymbol {
			clean = false
		}
	}
	if clean {
		return nil, true, nil
	}

	if s.locator == nil {
		s.locator, err = c.checker.newLocator()
		if err != nil {
			return nil, false, err
		}
	}
	remainder := s.parity
	subtle.XORBytes(remainder, remainder, receivedParity)
	return s.locator.locate(remainder, s.erasures, maxErrors)
}
