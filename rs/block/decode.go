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
	s := c.scratch()
	if err = s.erase(erasures); err == nil {
		changed, err = c.decode(s, word, maxErrors)
	}
	for _, position := range s.erasures {
		s.erased[position] = false
	}
	c.scratches.Put(s)
	return changed, err
}

// erase notes each position once.
func (s *scratch) erase(positions []int) error {
	s.erasures = s.erasures[:0]
	for _, p := range positions {
		if p < 0 || p >= len(s.erased) {
			return fmt.Errorf("%w: erasure at position %d, and N is %d", ErrRange, p, len(s.erased))
		}
		if !s.erased[p] {
			s.erased[p], s.erasures = true, append(s.erasures, p)
		}
	}
	return nil
}

func (c *Code[S]) decode(s *scratch, word []S, maxErrors int) ([]int, error) {
	checks, largest := c.spec.N-c.spec.K, S(c.spec.order())
	if len(s.erasures) > checks {
		return nil, fmt.Errorf("%w: %d erasures, and %d parity symbols", ErrUncorrectable, len(s.erasures), checks)
	}
	elements, err := c.elements(s, word)
	if err != nil {
		return nil, err
	}
	data, parity := elements[:c.spec.K*int(c.pack)], elements[c.spec.K*int(c.pack):]
	c.divider.parity(s.parity, data)
	clean := bytes.Equal(s.parity, parity)
	for _, position := range s.erasures {
		clean = clean && word[position] <= largest
	}
	if clean {
		return nil, nil
	}

	c.findSyndromes(s, parity)
	found, ok := s.decoder.Decode(s.syndromes, s.erasures, maxErrors)
	if !ok {
		return nil, fmt.Errorf("%w: more than %d errors, with %d erasures",
			ErrUncorrectable, min(maxErrors, (checks-len(s.erasures))/2), len(s.erasures))
	}
	changed := make([]int, 0, len(found))
	for _, e := range found {
		if right := word[e.Position]&largest ^ c.symbol(e.Value); right != word[e.Position] {
			word[e.Position], changed = right, append(changed, e.Position)
		}
	}
	return changed, nil
}

// findSyndromes evaluates the word at the generator's roots. There it equals its
// remainder, which is the parity it has plus the parity it should have.
func (c *Code[S]) findSyndromes(s *scratch, parity []byte) {
	checks := c.spec.N - c.spec.K
	if s.decoder == nil {
		s.decoder = errata.NewDecoder(c.positions, c.scales, checks)
		s.poly, s.syndromes = c.pack.Make(checks), make([]uint16, checks)
	}
	for i := range checks {
		c.pack.Put(s.poly, checks-1-i, c.pack.Get(s.parity, i)^c.pack.Get(parity, i))
	}
	c.roots.Eval(s.parity, s.poly)
	for j := range s.syndromes {
		s.syndromes[j] = c.pack.Get(s.parity, j)
	}
}
