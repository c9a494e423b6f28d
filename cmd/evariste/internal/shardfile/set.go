// Package shardfile defines the bytes of a shard file, in the formats of docs/shard-format.md,
// and finds its blocks again in a file that has been cut, padded or shifted.
package shardfile

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"

	"github.com/evariste/evariste/rs"
)

// Version is the format of a new set. Every earlier one is read, and written by a repair.
const Version = 2

// An ID is chosen at random each time a file is encoded.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// A Set is what all shards of one encoding have in common.
type Set struct {
	Version      int
	ID           ID
	Layout       rs.Layout
	Data, Parity int
	Block        int   // the size of each block, but those of a short last stripe
	Length       int64 // of the original file
	Digest       [sha256.Size]byte
}

// NewSet returns a set for code, with a new ID and no content yet.
func NewSet(code *rs.Code) Set {
	s := Set{Version: Version, Layout: code.Layout(), Data: code.DataShards(), Parity: code.ParityShards(), Block: 4096}
	_, _ = rand.Read(s.ID[:]) // it cannot fail
	return s
}

// Total returns the number of shards.
func (s *Set) Total() int { return s.Data + s.Parity }

// Code returns the code of the set, which starts no goroutines.
func (s *Set) Code(options ...rs.Option) (*rs.Code, error) {
	return rs.New(s.Data, s.Parity, append(options, rs.WithLayout(s.Layout), rs.WithMaxThreads(1))...)
}

// StripeBytes returns how much of the original file a full stripe holds.
func (s *Set) StripeBytes() int { return s.Data * s.Block }

// Stripes returns the number of stripes.
func (s *Set) Stripes() int64 { return ceilDiv(s.Length, int64(s.StripeBytes())) }

// Start returns where stripe n starts in the original file, or for n = Stripes, where that ends.
func (s *Set) Start(n int64) int64 { return min(n*int64(s.StripeBytes()), s.Length) }

// Stripe returns how much of the original file stripe n holds, and the size of
// its blocks. Only the last stripe can be short.
func (s *Set) Stripe(n int64) (content, block int) {
	content = int(s.Start(n+1) - s.Start(n))
	return content, int(ceilDiv(int64(content), int64(s.Data)))
}

// TrailerSize returns the size of what follows each block. The two together are a frame.
func (s *Set) TrailerSize() int {
	if s.Version == 1 {
		return checksumSize
	}
	return checksumSize + tagSize
}

// FrameSize returns the size of a frame of a full stripe.
func (s *Set) FrameSize() int { return s.Block + s.TrailerSize() }

// EndSize returns the size of what comes before the frames of a shard file, and of what comes after.
func (s *Set) EndSize() int64 {
	if s.Version == 1 {
		return HeaderSize
	}
	return HeaderSize + labelSize
}

// Offset returns where the frame of stripe n starts in a shard file, or for n = Stripes, where the last ends.
func (s *Set) Offset(n int64) int64 {
	return s.EndSize() + ceilDiv(s.Start(n), int64(s.Data)) + n*int64(s.TrailerSize())
}

// FileSize returns the size of each shard file.
func (s *Set) FileSize() int64 { return s.Offset(s.Stripes()) + s.EndSize() }

// ceilDiv needs a+b to be positive. It divides without sign because on ppc64, Go 1.26 lets a signed
// division overwrite the flags of a comparison around it, here that of the version.
func ceilDiv(a, b int64) int64 { return int64(uint64(a+b-1) / uint64(b)) }
