package gf

import "encoding/binary"

// HashSize is the number of bytes in a [Hash]'s key, in its sum, and in a block of its input.
const HashSize = 16

// Hash is a keyed polynomial hash over GF(2^128), for telling whether long inputs
// are equal. It is immutable, and safe for concurrent use.
//
// Two different inputs of at most b blocks, fixed before a uniformly random key is
// drawn, have the same sum with probability at most (b+1)/2^128.
//
// It is not a MAC and not a digest. Whoever knows the key can make collisions, and
// the sum of a known input gives the key away.
type Hash struct {
	table *hashTable
}

// NewHash prepares a key. It fails only as [New] does, with [ErrKernel], if
// EVARISTE_KERNEL names a kernel that cannot be used.
func NewHash(key [HashSize]byte) (*Hash, error) {
	if _, err := chosenKernel(); err != nil {
		return nil, err
	}
	return &Hash{table: newHashTable(key)}, nil
}

// Sum returns POLYVAL, as RFC 8452 defines it, of data padded with zeros to whole
// blocks and then one more block: len(data) as a little-endian number. It takes
// any length and alignment, and does not allocate.
func (h *Hash) Sum(data []byte) [HashSize]byte {
	var sum [HashSize]byte
	whole := len(data) &^ (HashSize - 1)
	h.table.absorb(&sum, data[:whole])

	var tail [2 * HashSize]byte
	padded := ceilDiv(copy(tail[:], data[whole:]), HashSize) * HashSize
	binary.LittleEndian.PutUint64(tail[padded:], uint64(len(data)))
	h.table.absorb(&sum, tail[:padded+HashSize])
	return sum
}
