package rs

import (
	"iter"
	"math/bits"
)

// A shardSet is a set of shard indexes.
type shardSet [maxShards / 64]uint64

func (s *shardSet) add(i int)      { s[uint8(i)/64] |= 1 << (uint(i) % 64) }
func (s *shardSet) has(i int) bool { return s[uint8(i)/64]>>(uint(i)%64)&1 != 0 }

func (s shardSet) union(t shardSet) shardSet {
	for w := range s {
		s[w] |= t[w]
	}
	return s
}

func (s shardSet) len() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// all yields the indexes in ascending order.
func (s shardSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(64*w + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
