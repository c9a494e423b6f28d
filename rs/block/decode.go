package block

import (
	"bytes"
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
		return nil, fmt.Errorf("%w: a cap of %d errors", ErrRange, maxErrors)
	}
	s := c.getScratch()
	err = s.markErasures(erasures)
	if err == nil {
		changed, err = c.decode(s, word, maxErrors)
	}
	s.clearErasures()
	c.scratches.Put(s)
	return changed, err
}

// decode corrects a word whose erasures are marked in s. It encodes the data again,
// which is all that a clean word costs. If the parity differs, the difference gives
// the syndromes, and package errata finds from those what to change.
func (c *Code[S]) decode(s *scratch, word []S, maxErrors int) ([]int, error) {
	checks := c.spec.N - c.spec.K
	if len(s.erasures) > checks {
		return nil, fmt.Errorf("%w: %d erasures, and %d parity symbols", ErrUncorrectable, len(s.erasures), checks)
	}
	elements, err := c.toElements(s, word)
	if err != nil {
		return nil, err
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
		return nil, nil
	}

	if s.decoder == nil {
		s.decoder = errata.NewDecoder(c.points, c.scales, checks)
		s.remainder = c.packing.Make(checks)
		s.syndromes = make([]uint16, checks)
	}
	c.findSyndromes(s, receivedParity)
	found, ok := s.decoder.Decode(s.syndromes, s.erasures, maxErrors)
	if !ok {
		correctable := (checks - len(s.erasures)) / 2
		return nil, fmt.Errorf("%w: more than %d errors, with %d erasures",
			ErrUncorrectable, min(maxErrors, correctable), len(s.erasures))
	}
	changed := make([]int, 0, len(found))
	for _, e := range found {
		received := word[e.Position]
		corrected := (received & maxSymbol) ^ c.toSymbol(e.Value)
		if corrected != received {
			word[e.Position] = corrected
			changed = append(changed, e.Position)
		}
	}
	return changed, nil
}

// findSyndromes sets s.syndromes to the word's values at the generator's roots. There
// the word equals its remainder by the generator, which has only N-K terms: the parity
// that was received plus the parity that the data should have, from s.parity.
func (c *Code[S]) findSyndromes(s *scratch, receivedParity []byte) {
	packing := c.packing
	checks := len(s.syndromes)
	for i := range checks {
		difference := packing.Get(s.parity, i) ^ packing.Get(receivedParity, i)
		power := checks - 1 - i
		packing.Put(s.remainder, power, difference)
	}
	values := s.parity // its content has been used, and it has the right size
	c.roots.Eval(values, s.remainder)
	for j := range s.syndromes {
		s.syndromes[j] = packing.Get(values, j)
	}
}
