package matrix

import (
	"iter"
	"math/bits"

	"github.com/evariste/evariste/rs/internal/engine"
)

// A Set has a bit for each shard, from the lowest of the first word.
type Set [MaxShards / 64]uint64

// SetOf returns the shards that are marked.
func SetOf(marks []bool) Set {
	var s Set
	for shard, marked := range marks {
		if marked {
			s.Add(shard)
		}
	}
	return s
}

// Add puts a shard in the set.
func (s *Set) Add(shard int) { s[uint8(shard)/64] |= 1 << (uint8(shard) % 64) }

// Has reports whether a shard is in the set.
func (s *Set) Has(shard int) bool { return s[uint8(shard)/64]&(1<<(uint8(shard)%64)) != 0 }

// Keep removes the shards that are not marked. There is a mark for each shard in the set.
func (s *Set) Keep(marks []bool) {
	for shard := range s.All() {
		if !marks[shard] {
			s[shard/64] &^= 1 << (shard % 64)
		}
	}
}

// IsEmpty reports whether the set has no shard.
func (s *Set) IsEmpty() bool { return s[0]|s[1]|s[2]|s[3] == 0 }

// Len returns the number of shards in the set.
func (s *Set) Len() int {
	return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) + bits.OnesCount64(s[2]) + bits.OnesCount64(s[3])
}

// All yields the shards in ascending order.
func (s *Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w := range s {
			for word := s[w]; word != 0; word &= word - 1 {
				if !yield(64*w + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// appendTo appends the shards in ascending order.
func (s *Set) appendTo(list []uint8) []uint8 {
	for shard := range s.All() {
		list = append(list, uint8(shard))
	}
	return list
}

// A Pattern is all that a plan depends on, besides the code. No shard is in both of its sets.
type Pattern struct {
	Present Set // the shards that may be read
	Targets Set // the shards to compute
}

// setRoles makes p, which is empty, the pattern in which just the sources are present.
func (p *Pattern) setRoles(roles engine.Roles) {
	const lowBits = 0x0101010101010101
	const gather = 0x0102040810204080 // times this, the low bit of byte i lands in bit 56+i
	for at := 0; at < len(roles); at += 8 {
		eight := roles.Word(at)
		sources := (eight / uint64(engine.Source)) & lowBits
		targets := (eight / uint64(engine.Target)) & lowBits
		p.Present[at/64] |= (sources * gather >> 56) << (at % 64)
		p.Targets[at/64] |= (targets * gather >> 56) << (at % 64)
	}
}

// equal compares two patterns of a code with so many shards.
func (p *Pattern) equal(q *Pattern, shards int) bool {
	return p.Present[0] == q.Present[0] && p.Targets[0] == q.Targets[0] && (shards <= 64 || *p == *q)
}

// hash takes the number of shards in the code. It mixes best into its high bits.
func (p *Pattern) hash(shards int) uint64 {
	const golden = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	var hash uint64
	for w := range p.Present {
		hash = (hash ^ p.Present[w] ^ bits.RotateLeft64(p.Targets[w], 29)) * golden
		if shards <= 64*(w+1) {
			break
		}
	}
	return hash
}
