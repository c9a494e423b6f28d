package block

import (
	"fmt"

	"github.com/evariste/evariste/rs/internal/errata"
)

// A scratch is the memory for one call.
type scratch struct {
	word   []byte // N packed elements, for symbols that cannot be read as they stand
	parity []byte // N-K packed elements: the data's parity, until findSyndromes reuses the room

	erased   []bool // by position; all false between calls
	erasures []int  // the positions where erased is true, each once; empty between calls

	// The rest is nil until a word first needs correcting.
	decoder   *errata.Decoder
	remainder []byte   // of the word by the generator: N-K packed elements, the constant term first
	syndromes []uint16 // the word's value at each of the generator's roots
}

// getScratch returns a scratch, which the caller puts back in c.scratches.
func (c *Code[S]) getScratch() *scratch {
	s, ok := c.scratches.Get().(*scratch)
	if ok {
		return s
	}
	return &scratch{
		word:   c.packing.Make(c.spec.N),
		parity: c.packing.Make(c.spec.N - c.spec.K),
		erased: make([]bool, c.spec.N),
	}
}

// markErasures notes each position once. Even after an error, clearErasures must follow.
func (s *scratch) markErasures(positions []int) error {
	for _, p := range positions {
		if p < 0 || p >= len(s.erased) {
			return fmt.Errorf("%w: erasure at position %d, and N is %d", ErrRange, p, len(s.erased))
		}
		if !s.erased[p] {
			s.erased[p] = true
			s.erasures = append(s.erasures, p)
		}
	}
	return nil
}

func (s *scratch) clearErasures() {
	for _, p := range s.erasures {
		s.erased[p] = false
	}
	s.erasures = s.erasures[:0]
}
