package stripe

import (
	"bytes"
	"crypto/subtle"
	"math/bits"
	"slices"
)

// maxPatches bounds a blend, which tries every subset of them.
const maxPatches = 12

// blend handles suspects that are each hurt in several places, with only enough parity to show where
// the places are, and not whose. For one suspect at a time, it finds what each doubtful place would hold if
// the fault there were this one's, and looks for the places to patch so that the block matches its checksum.
func (s *Solver) blend() {
	places := s.doubtfulRanges(0, false)
	if len(places) > maxPatches {
		places = s.doubtfulRanges(0, true)
	}
	if len(places) > maxPatches {
		return
	}
	for i, sh := range s.suspects() {
		for _, view := range []int{leftOut, 1} {
			if view >= len(sh.readings) || s.budget <= 0 {
				continue
			}
			patches := s.patches(i, view, places)
			if s.trustPatched(i, slices.Clone(s.best[i]), patches) {
				return
			}
		}
	}
}

// A patch is the difference that it makes to some columns of a block to read it another way.
type patch struct {
	lo         int
	difference []byte
}

// patches returns one for each place in which a view of a shard changes its block.
func (s *Solver) patches(i, view int, places []columnRange) (patches []patch) {
	c := make(choice, len(s.shards))
	c[i] = view
	for _, r := range places {
		before, after := s.best[i][r.lo:r.hi], s.work[i][r.lo:r.hi]
		if s.decodeChoice(c, r.lo, r.hi) && !bytes.Equal(before, after) {
			p := patch{r.lo, make([]byte, len(before))}
			subtle.XORBytes(p.difference, before, after)
			patches = append(patches, p)
		}
	}
	return patches
}

// trustPatched trusts a block if some subset of the patches makes it sound. It takes the subsets
// in the order of a Gray code, so that each differs from the last by one patch.
func (s *Solver) trustPatched(i int, block []byte, patches []patch) bool {
	for step := uint(1); step < 1<<len(patches) && s.budget > 0; step++ {
		p := patches[bits.TrailingZeros(step)]
		columns := block[p.lo:][:len(p.difference)]
		subtle.XORBytes(columns, columns, p.difference)
		s.budget -= int64(s.size)
		if s.shards[i].vouchesFor(&s.framers[i], s.stripe, block) {
			s.shards[i].block = block
			return true
		}
	}
	return false
}
