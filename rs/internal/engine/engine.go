// Package engine is the interface between the calls of package rs and the two ways of
// computing shards: by a matrix, in package matrix, and by an FFT, in package transform.
package engine

import (
	"bytes"
	"encoding/binary"
)

// A Role is the part that a shard plays in a call of an [Engine].
type Role = byte

const (
	// Idle shards are neither read nor written. It is the zero value.
	Idle Role = iota
	// Source shards are read. A call has as many of them as the code has data shards.
	Source
	// Target shards are computed from the sources.
	Target
)

// Roles has the role of each shard of a code, the data shards first.
type Roles []Role

// Count returns how many shards have the role.
func (r Roles) Count(role Role) int { return bytes.Count(r, []byte{role}) }

// Last returns the index of the last shard that has the role, or -1.
func (r Roles) Last(role Role) int { return bytes.LastIndexByte(r, role) }

// Word returns the roles of eight shards from the given one on, the first in the lowest byte. Past the end they are Idle.
func (r Roles) Word(first int) uint64 {
	if first+8 <= len(r) {
		return binary.LittleEndian.Uint64(r[first:])
	}
	var word uint64
	for i := len(r) - 1; i >= first; i-- {
		word = word<<8 | uint64(r[i])
	}
	return word
}

// Fill gives all shards the role.
func (r Roles) Fill(role Role) {
	for i := range r {
		r[i] = role
	}
}

// An Engine computes shards of one code from others. It is safe for concurrent use.
//
// The lists of targets and sources hold the shards that have those roles, by ascending index.
// They may hold one range of each shard instead. If symbols take two bytes, a shard is made of
// blocks of 64 bytes, each with the low bytes of its symbols and then the high ones. A range
// must then start where a block does, and end where a block or the shard does.
//
// An Engine refuses slices of unequal lengths, a length that ends inside a symbol, and a slice to
// be written that shares memory with another. It has then written nothing. Its error need not
// say which slice is at fault: package rs works that out, and names the shard.
type Engine interface {
	// Compute overwrites the targets with the shards that the sources determine.
	Compute(roles Roles, targets, sources [][]byte) error

	// Compare returns the first offset at which a target is not what Compute would write, or -1
	// if there is none. If symbols take two bytes, it returns the start of that offset's block.
	Compare(roles Roles, targets, sources [][]byte) (int, error)

	// Add adds to the parity shards the contribution of a data shard that is zero except
	// at offset, where it is the sum of before and after. Before is empty or as long as
	// after, which is not empty. The parity shards have one length, which holds the range.
	Add(parity [][]byte, index, offset int, before, after []byte) error
}

// A Checker describes a Reed-Solomon code to a decoder.
type Checker interface {
	// Checks returns a point x[i] and a scale u[i] for each of the given shards, which are
	// ascending. In a codeword, the sum over i of shard[i] * u[i] * x[i]^j is zero for each
	// j below the number of shards by which they exceed the data shards.
	Checks(present []int) (points, scales []uint16)
}
