// Package shardfile reads and writes one shard file, in the format of
// docs/shard-format.md.
package shardfile

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/evariste/evariste/rs"
)

const (
	// Version is the format that is written.
	Version = 1
	// HeaderSize is the size of the header, and of its copy at the end of the file.
	HeaderSize = 128
	// ChecksumSize is the size of the checksum after each block.
	ChecksumSize = 4

	magic       = "EVRSHARD"
	checksumAt  = 84 // the fields end here
	parityAt    = checksumAt + ChecksumSize
	maxStripe   = 16 << 20 // bytes in one block of every shard, which bounds a reader's memory
	maxLength   = 1 << 60
	minBlock    = 64
	maxShardSum = 1 << 16
)

// Errors from Open, besides those of the file system.
var (
	ErrNotShard  = errors.New("not a shard file")
	ErrHeader    = errors.New("unusable header")
	ErrVersion   = errors.New("unknown format version")
	ErrTruncated = errors.New("truncated")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// An ID is chosen at random each time a file is encoded.
type ID [16]byte

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// A Set is what all shards of one encoding have in common.
type Set struct {
	ID           ID
	Layout       rs.Layout
	Data, Parity int
	Block        int
	Length       int64
	Digest       [sha256.Size]byte
}

// NewSet returns a set for code, with a new ID and no content yet.
func NewSet(code *rs.Code) Set {
	s := Set{Layout: code.Layout(), Data: code.DataShards(), Parity: code.ParityShards(), Block: 64 << 10}
	for s.Total()*s.Block > maxStripe/2 { // the command holds a stripe twice
		s.Block /= 2
	}
	_, _ = rand.Read(s.ID[:]) // it cannot fail
	return s
}

// Total returns the number of shards.
func (s Set) Total() int { return s.Data + s.Parity }

// Code returns the code of the set. On streams it takes a stripe at a time.
func (s Set) Code() (*rs.Code, error) {
	return rs.New(s.Data, s.Parity, rs.WithLayout(s.Layout), rs.WithStreamBlock(s.Block))
}

// StripeBytes returns how much of the original file a full stripe holds.
func (s Set) StripeBytes() int { return s.Data * s.Block }

// Stripes returns the number of stripes.
func (s Set) Stripes() int64 { return (s.Length + int64(s.StripeBytes()) - 1) / int64(s.StripeBytes()) }

// Stripe returns how much of the original file stripe n holds, and the size of
// its blocks. Only the last stripe can be short.
func (s Set) Stripe(n int64) (content, block int) {
	content = int(min(int64(s.StripeBytes()), s.Length-n*int64(s.StripeBytes())))
	return content, (content + s.Data - 1) / s.Data
}

// FileSize returns the size of each shard file.
func (s Set) FileSize() int64 {
	return 2*HeaderSize + (s.Length+int64(s.Data)-1)/int64(s.Data) + s.Stripes()*ChecksumSize
}

func (s Set) blockOffset(stripe int64) int64 { return HeaderSize + stripe*int64(s.Block+ChecksumSize) }

// A Header describes one shard.
type Header struct {
	Set
	Index int
}

// fields is the start of a header as it is stored.
type fields struct {
	Magic               [8]byte
	Version, Layout     uint16
	Index, Data, Parity uint32
	Length              uint64
	ID                  ID
	Digest              [sha256.Size]byte
	Block               uint32
}

// headerCode returns the code that protects a header, and b as its shards of one byte.
func headerCode(b *[HeaderSize]byte) (*rs.Code, [][]byte, error) {
	shards := make([][]byte, HeaderSize)
	for i := range shards {
		shards[i] = b[i : i+1]
	}
	code, err := rs.New(parityAt, HeaderSize-parityAt, rs.WithLayout(rs.Cauchy))
	return code, shards, err
}

// Marshal returns the header as it is stored.
func (h Header) Marshal() ([HeaderSize]byte, error) {
	return fields{
		[8]byte([]byte(magic)), Version, uint16(h.Layout), uint32(h.Index), uint32(h.Data), uint32(h.Parity),
		uint64(h.Length), h.ID, h.Digest, uint32(h.Block),
	}.marshal()
}

func (f fields) marshal() (b [HeaderSize]byte, err error) {
	if _, err := binary.Encode(b[:], binary.LittleEndian, f); err != nil {
		return b, err
	}
	binary.LittleEndian.PutUint32(b[checksumAt:], crc32.Checksum(b[:checksumAt], castagnoli))
	code, shards, err := headerCode(&b)
	if err == nil {
		err = code.Encode(shards)
	}
	return b, err
}

func sound(b *[HeaderSize]byte) bool {
	return bytes.HasPrefix(b[:], []byte(magic)) &&
		binary.LittleEndian.Uint32(b[checksumAt:]) == crc32.Checksum(b[:checksumAt], castagnoli)
}

// mend corrects b from its parity, and reports whether that made it sound.
func mend(b *[HeaderSize]byte) bool {
	code, shards, err := headerCode(b)
	if err == nil {
		_, err = code.Correct(shards)
	}
	return err == nil && sound(b)
}

// parseHeader returns only headers whose sizes are safe to act on.
func parseHeader(b [HeaderSize]byte) (Header, error) {
	if !sound(&b) && !mend(&b) {
		if !bytes.HasPrefix(b[:], []byte(magic)) {
			return Header{}, ErrNotShard
		}
		return Header{}, fmt.Errorf("%w: it is damaged", ErrHeader)
	}
	var f fields
	if _, err := binary.Decode(b[:], binary.LittleEndian, &f); err != nil {
		return Header{}, err
	}
	total := uint64(f.Data) + uint64(f.Parity)
	switch {
	case f.Version != Version:
		return Header{}, fmt.Errorf("%w %d: this program reads version %d", ErrVersion, f.Version, Version)
	case total > maxShardSum || uint64(f.Index) >= total:
		return Header{}, fmt.Errorf("%w: shard %d of %d+%d", ErrHeader, f.Index, f.Data, f.Parity)
	case rs.Layout(f.Layout) > rs.Zfec:
		return Header{}, fmt.Errorf("%w: unknown layout %d", ErrHeader, f.Layout)
	case f.Block < minBlock || total*uint64(f.Block) > maxStripe || f.Length > maxLength:
		return Header{}, fmt.Errorf("%w: %d bytes in blocks of %d", ErrHeader, f.Length, f.Block)
	}
	h := Header{Set{f.ID, rs.Layout(f.Layout), int(f.Data), int(f.Parity), int(f.Block), int64(f.Length), f.Digest}, int(f.Index)}
	if _, err := h.Code(); err != nil {
		return Header{}, fmt.Errorf("%w: %w", ErrHeader, err)
	}
	return h, nil
}
