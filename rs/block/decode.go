package block

import (
	"bytes"
	"crypto/subtle"
	"fmt"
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
	case found.len() == 0:
		return nil, nil
	}
	return c.mend(make([]int, 0, found.len()), word, 1, found), nil
}

func (c *Code[S]) uncorrectable(erasures, maxErrors int) error {
	checks := c.checker.checks
	if erasures > checks {
		return fmt.Errorf("%w: %d erasures, and %d parity symbols", ErrUncorrectable, erasures, checks)
	}
	correctable := (checks - erasures) / 2
	return fmt.Errorf("%w: more than %d errors, with %d erasures", ErrUncorrectable, min(maxErrors, correctable), erasures)
}

// mend undoes the errata of a word whose symbols lie stride apart, and drops their spare bits.
// It appends the positions that changed.
func (c *Code[S]) mend(changed []int, word []S, stride int, found errataList) []int {
	maxSymbol := S(c.spec.order())
	mendOne := func(position int, value S) {
		received := word[position*stride]
		corrected := received&maxSymbol ^ value
		if corrected != received {
			word[position*stride] = corrected
			changed = append(changed, position)
		}
	}
	for _, e := range found.ofBytes {
		mendOne(int(e.Position), S(e.Value))
	}
	for _, e := range found.ofAny {
		mendOne(e.Position, S(e.Value))
	}
	return changed
}

// locate returns the errata of a word whose erasures are marked in s, or false if it cannot be corrected.
// It encodes the data again, which is all that a clean word costs. If the parity differs, the difference is the word's remainder.
func (c *Code[S]) locate(s *scratch[S], word []S, maxErrors int) (found errataList, ok bool, err error) {
	if len(s.erasures) > c.checker.checks {
		return found, false, nil
	}
	elements, err := c.toElements(s, word)
	if err != nil {
		return found, false, err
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
		return found, true, nil
	}

	if s.locator == nil {
		s.locator, err = c.checker.newLocator()
		if err != nil {
			return found, false, err
		}
	}
	remainder := s.parity
	subtle.XORBytes(remainder, remainder, receivedParity)
	return s.locator.locate(remainder, s.erasures, maxErrors)
}
