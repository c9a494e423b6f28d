package shardfile

import (
	"encoding/binary"
	"hash/crc32"
)

// A frame is a block, its checksum, and from format 2 on, a tag.
const (
	checksumSize = 4

	// A tag is a mark, the shard's index, the stripe's number and the stripe's check.
	markSize    = 4
	tagIndexAt  = 4
	tagStripeAt = 6
	tagCheckAt  = 12
	tagSize     = 16
)

// A Framer makes and checks the trailers of one shard's blocks.
type Framer struct {
	id     ID
	index  int
	tagged bool
	seed   register // after the ID and the index
}

// Framers returns the framer of each shard. The set's Length and Digest may still be unknown.
func (s *Set) Framers() []Framer {
	framers := make([]Framer, s.Total())
	for i := range framers {
		place := binary.LittleEndian.AppendUint32(s.ID[:], uint32(i))
		framers[i] = Framer{id: s.ID, index: i, tagged: s.Version > 1, seed: initialRegister.feed(place)}
	}
	return framers
}

// start returns the register before a stripe's block. The checksum so covers where the block
// belongs as well as what it holds, and a block in the wrong place or file does not pass.
func (f *Framer) start(stripe int64) register {
	r := f.seed
	for shift := 0; shift < 64; shift += 8 {
		r = r.step(byte(stripe >> shift))
	}
	return r
}

func (f *Framer) checksum(stripe int64, block []byte) uint32 {
	return uint32(^f.start(stripe).feed(block))
}

// Sound reports whether a block matches the checksum in a trailer.
func (f *Framer) Sound(stripe int64, block, trailer []byte) bool {
	return f.Mismatch(stripe, block, trailer) == 0
}

// Mismatch returns the XOR of a block's checksum and the one in a trailer.
func (f *Framer) Mismatch(stripe int64, block, trailer []byte) uint32 {
	return binary.LittleEndian.Uint32(trailer) ^ f.checksum(stripe, block)
}

// Seal writes the trailer of a block, whose stripe has the given check.
func (f *Framer) Seal(stripe int64, block, trailer []byte, check uint32) {
	binary.LittleEndian.PutUint32(trailer, f.checksum(stripe, block))
	f.Retag(stripe, trailer, check)
}

// Retag writes all of a trailer but its checksum, and reports whether that changed it.
func (f *Framer) Retag(stripe int64, trailer []byte, check uint32) (changed bool) {
	if !f.tagged {
		return false
	}
	var tag [tagSize]byte
	copy(tag[:], f.id[:markSize])
	binary.LittleEndian.PutUint16(tag[tagIndexAt:], uint16(f.index))
	binary.LittleEndian.PutUint64(tag[tagStripeAt:], uint64(stripe)) // the check takes the place of its top two bytes
	binary.LittleEndian.PutUint32(tag[tagCheckAt:], check)
	stored := (*[tagSize]byte)(trailer[checksumSize:])
	changed = *stored != tag
	*stored = tag
	return changed
}

// HasChecks reports whether each trailer holds a check of its whole stripe.
func (s *Set) HasChecks() bool { return s.Version > 1 }

// Check returns the check of a stripe, or 0 in a format that has none. Its polynomial is not
// that of the checksums, so that damage which passes one does not pass the other.
func (s *Set) Check(stripe int64, blocks [][]byte) uint32 {
	if !s.HasChecks() {
		return 0
	}
	var check uint32
	for _, block := range blocks[:s.Data] {
		check = crc32.Update(check, crc32.IEEETable, block)
	}
	return check ^ uint32(stripe) ^ binary.LittleEndian.Uint32(s.ID[markSize:])
}

// StoredCheck returns the check in a trailer, in a format that has them.
func StoredCheck(trailer []byte) uint32 {
	return binary.LittleEndian.Uint32(trailer[checksumSize+tagCheckAt:])
}

// Splice looks for a cut such that left up to it, and right from it on, match the checksum in a
// trailer. That undoes an insertion: left is read from the block's start, and right from its end.
// At the cut, the register after the start of left is the one that the rest of right needs.
func (f *Framer) Splice(stripe int64, left, right, trailer []byte) (cut int, found bool) {
	backward := ^register(binary.LittleEndian.Uint32(trailer))
	forward := f.start(stripe).feed(left)
	for cut = len(left); cut > 0 && forward != backward; cut-- {
		forward = forward.unstep(left[cut-1])
		backward = backward.unstep(right[cut-1])
	}
	return cut, forward == backward
}
