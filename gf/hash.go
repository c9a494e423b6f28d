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
	kernel *hashKernel // nil only in a zero Hash
	table  *hashTable  // for the portable kernel only
	// For the others, the key's powers under POLYVAL's product, falling to the key itself.
	powers [hashBatch / HashSize][HashSize]byte
}

// NewHash prepares a key. It fails only as [New] does, with [ErrKernel], if
// EVARISTE_KERNEL names a kernel that cannot be used.
func NewHash(key [HashSize]byte) (*Hash, error) {
	k, err := chosenHashKernel()
	if err != nil {
		return nil, err
	}
	return newHash(key, k), nil
}

func newHash(key [HashSize]byte, k *hashKernel) *Hash {
	h := &Hash{kernel: k}
	if k == portableHash {
		h.table = newHashTable(key)
		return h
	}
	// Hashing one block multiplies it by the last of the powers given. Each power is
	// made from its two halves, so that few products have to wait for another.
	// Power e is at index n-e.
	const n = len(h.powers)
	h.powers[n-1] = key
	for i := range n - 1 {
		exponent := i + 2
		a := exponent / 2
		b := exponent - a
		endingInA := h.powers[:n-a+1]
		hashAssembly(HashSize, &h.powers[n-exponent], endingInA, h.powers[n-b][:])
	}
	return h
}

// Sum returns POLYVAL, as RFC 8452 defines it, of data padded with zeros to whole
// blocks and then one more block: len(data) as a little-endian number. It takes
// any length and alignment, and does not allocate.
func (h *Hash) Sum(data []byte) [HashSize]byte {
	if h.kernel == nil {
		panic(errZeroHash)
	}
	var sum [HashSize]byte
	whole := len(data) &^ (h.kernel.vector - 1)
	h.absorb(&sum, data[:whole])

	var tail [maxHashVector + HashSize]byte
	left := copy(tail[:], data[whole:])
	padded := ceilDiv(left, HashSize) * HashSize
	binary.LittleEndian.PutUint64(tail[padded:], uint64(len(data)))
	h.absorb(&sum, tail[:padded+HashSize])
	return sum
}

// absorb sets sum to (sum + block) * key / x^128 for each of the whole blocks in turn.
func (h *Hash) absorb(sum *[HashSize]byte, blocks []byte) {
	if h.kernel == portableHash {
		h.table.absorb(sum, blocks)
		return
	}
	vector := h.kernel.vector
	for len(blocks) >= HashSize {
		if len(blocks) < vector {
			vector = HashSize
		}
		n := min(len(blocks), maxHashCallBytes) &^ (vector - 1)
		hashCall(vector, sum, h.powers[:], blocks[:n])
		blocks = blocks[n:]
	}
}
