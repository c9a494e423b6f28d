package stripe

import (
	"bytes"
	"crypto/subtle"
	"math/bits"
	"slices"
)

// The steps in this file try so many variants of a block that one may match its checksum by
// chance. What they find is provisional, and something else must confirm the stripe.

// splice trusts the start of one reading with the end of another, wherever the two make a sound block.
func (s *Solver) splice() {
	for i, sh := range s.suspects() {
		for pair := range len(sh.readings) * len(sh.readings) {
			left, right := &sh.readings[pair/len(sh.readings)], &sh.readings[pair%len(sh.readings)]
			if left == right || sh.trusted() || s.budget.spent() {
				continue
			}
			s.chargeSplice()
			cut, found := s.framers[i].Splice(s.stripe, left.block, right.block, right.trailer)
			if found {
				sh.trustProvisionally(slices.Concat(left.block[:cut], right.block[cut:]))
			}
		}
	}
}

// maxPatches leaves 12 of a checksum's 32 bits to check the blend that the others determine.
const maxPatches = 20

// blend handles suspects that are each hurt in several places, with only enough parity to show where
// the places are, and not whose. For one suspect at a time, it finds what each doubtful place would hold if
// the fault there were this one's, and then which places to patch so that the block matches its checksum.
func (s *Solver) blend() {
	for _, places := range [][]columnRange{s.doubtfulCells(), s.doubtfulSegments()} {
		s.overflowed = false // that of the coarser places is the one that stands
		for i, sh := range s.suspects() {
			if s.blendView(i, leftOut, places) || len(sh.readings) > 1 && s.blendView(i, 1, places) {
				return
			}
		}
	}
}

// blendView blends the sweep's block of a shard with another view of it, and reports whether that made it trusted.
func (s *Solver) blendView(i int, v view, places []columnRange) bool {
	patches := s.patches(i, v, places)
	if len(patches) > maxPatches {
		s.overflowed = true
		return false
	}
	block := slices.Clone(s.best[i])
	for _, r := range s.shards[i].readings {
		// A checksum is linear, so each patch changes the mismatch by the same amount, whatever the others do.
		s.chargeChecksums(len(patches))
		mismatch := s.framers[i].Mismatch(s.stripe, block, r.trailer)
		var changes []uint32
		for _, p := range patches {
			p.toggle(block)
			changes = append(changes, mismatch^s.framers[i].Mismatch(s.stripe, block, r.trailer))
			p.toggle(block)
		}
		chosen, found := subsetWithXOR(changes, mismatch)
		if !found {
			continue
		}
		for ; chosen != 0; chosen &= chosen - 1 {
			patches[bits.TrailingZeros32(chosen)].toggle(block)
		}
		s.shards[i].trustProvisionally(block)
		return true
	}
	return false
}

// A patch is the difference that it makes to some columns of a block to read it another way.
type patch struct {
	lo         int
	difference []byte
}

func (p patch) toggle(block []byte) {
	columns := block[p.lo:][:len(p.difference)]
	subtle.XORBytes(columns, columns, p.difference)
}

// patches returns one for each place in which a view of a shard changes its block. It stops at one too many.
func (s *Solver) patches(i int, v view, places []columnRange) (patches []patch) {
	c := make(choice, len(s.shards))
	c[i] = v
	for _, r := range places {
		if len(patches) > maxPatches || s.budget.spent() {
			break
		}
		before, after := s.best[i][r.lo:r.hi], s.work[i][r.lo:r.hi]
		if s.decodeChoice(c, r) && !bytes.Equal(before, after) {
			p := patch{r.lo, make([]byte, len(before))}
			subtle.XORBytes(p.difference, before, after)
			patches = append(patches, p)
		}
	}
	return patches
}

// subsetWithXOR returns, as a bit for each, some of at most 32 values whose XOR is the target. It is Gaussian elimination.
func subsetWithXOR(values []uint32, target uint32) (subset uint32, found bool) {
	type sum struct{ value, subset uint32 }
	var byLength [33]sum // a basis: for each length in bits, one sum that has it, or none
	reduce := func(s sum) sum {
		for byLength[bits.Len32(s.value)].value != 0 {
			row := byLength[bits.Len32(s.value)]
			s = sum{s.value ^ row.value, s.subset ^ row.subset}
		}
		return s
	}
	for at, value := range values {
		s := reduce(sum{value, 1 << at})
		byLength[bits.Len32(s.value)] = s
	}
	rest := reduce(sum{value: target})
	return rest.subset, rest.value == 0
}
