// Package nodes has sets of node ids.
package nodes

import (
	"iter"
	"math/bits"
	"slices"
)

// A Set holds numbers from 0 to 127. It also serves as a vector of so many bits.
type Set struct{ lo, hi uint64 }

// Of returns the set of the given ids.
func Of(ids ...int) (s Set) {
	for _, id := range ids {
		s.Add(id)
	}
	return s
}

// Below returns the ids from 0 to n-1.
func Below(n int) Set {
	return Set{1<<uint(n) - 1, 1<<uint(max(n-64, 0)) - 1}
}

// A shift by 64 or more, or by a negative number made unsigned, gives 0.
func only(id int) Set { return Set{1 << uint(id), 1 << uint(id-64)} }

// Add puts id in s.
func (s *Set) Add(id int) { *s = s.Or(only(id)) }

// Has reports whether id is in s.
func (s Set) Has(id int) bool { return !s.And(only(id)).Empty() }

// Without returns s less id.
func (s Set) Without(id int) Set { return s.Minus(only(id)) }

// And returns the intersection.
func (s Set) And(o Set) Set { return Set{s.lo & o.lo, s.hi & o.hi} }

// Or returns the union.
func (s Set) Or(o Set) Set { return Set{s.lo | o.lo, s.hi | o.hi} }

// Xor returns the ids that are in just one of the two.
func (s Set) Xor(o Set) Set { return Set{s.lo ^ o.lo, s.hi ^ o.hi} }

// Minus returns the ids of s that are not in o.
func (s Set) Minus(o Set) Set { return Set{s.lo &^ o.lo, s.hi &^ o.hi} }

// Empty reports whether s has no id.
func (s Set) Empty() bool { return s.lo|s.hi == 0 }

// Len returns the number of ids.
func (s Set) Len() int { return bits.OnesCount64(s.lo) + bits.OnesCount64(s.hi) }

// First returns the lowest id, or 128, which is in no set, if there is none.
func (s Set) First() int {
	if s.lo != 0 {
		return bits.TrailingZeros64(s.lo)
	}
	return 64 + bits.TrailingZeros64(s.hi)
}

// Lowest returns the n lowest ids, or all if there are fewer.
func (s Set) Lowest(n int) Set {
	rest := s
	for ; n > 0 && !rest.Empty(); n-- {
		rest = rest.Without(rest.First())
	}
	return s.Minus(rest)
}

// Rank returns how many ids of s are below id.
func (s Set) Rank(id int) int { return s.And(Below(id)).Len() }

// All yields the ids, ascending.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range [...]uint64{s.lo, s.hi} {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// List returns the ids, ascending, or nil.
func (s Set) List() []int { return slices.Collect(s.All()) }

// Bytes returns the length of an encoded set of ids below n.
func Bytes(n int) int { return (n + 7) / 8 }

// Append encodes a set of ids below n: id i is bit i%8 of byte i/8.
func (s Set) Append(b []byte, n int) []byte {
	for range Bytes(n) {
		b = append(b, byte(s.lo))
		s = Set{s.lo>>8 | s.hi<<56, s.hi >> 8}
	}
	return b
}

// Parse decodes a set of ids below n. Bytes of the wrong length are the empty set,
// and bits from n up are ignored.
func Parse(b []byte, n int) (s Set) {
	if len(b) != Bytes(n) {
		return s
	}
	for _, c := range slices.Backward(b) {
		s = Set{s.lo<<8 | uint64(c), s.hi<<8 | s.lo>>56}
	}
	return s.And(Below(n))
}
