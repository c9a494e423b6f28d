package block

import "github.com/evariste/evariste/gf"

// A scratch is the memory for one call.
type scratch[S byte | uint16] struct {
	word   []byte // N packed elements, for symbols that cannot be read as they stand
	parity []byte // N-K packed elements: the data's parity, and then the word's remainder

	erased   []bool // by position; all false between words
	erasures []int  // the positions where erased is true, each once; empty between words

	// The rest is nil until it is first needed.
	locator locator

	// These serve a batch of frames.
	columns    *gf.ColumnDecoder
	padded     []byte   // a copy of frames, with room after them
	transposed []byte   // the rows, end to end
	rows       [][]byte // the same, by position
	lanes      []lane
	words      []S   // of one frame, end to end
	changed    []int // the positions, in one of those
}

// getScratch returns a scratch, which the caller puts back in c.scratches.
func (c *Code[S]) getScratch() *scratch[S] {
	s, ok := c.scratches.Get().(*scratch[S])
	if ok {
		return s
	}
	return &scratch[S]{
		word:   c.packing.Make(c.spec.N),
		parity: c.packing.Make(c.spec.N - c.spec.K),
		erased: make([]bool, c.spec.N),
	}
}

// markErasure notes a position, unless it is noted already.
func (s *scratch[S]) markErasure(position int) {
	if !s.erased[position] {
		s.erased[position] = true
		s.erasures = append(s.erasures, position)
	}
}

func (s *scratch[S]) clearErasures() {
	for _, p := range s.erasures {
		s.erased[p] = false
	}
	s.erasures = s.erasures[:0]
}
