package shardfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/evariste/evariste/rs"
)

// HeaderSize is the size of the header, with which a shard file starts and ends.
const HeaderSize = 128

const (
	magic       = "EVRSHARD"
	checksumAt  = 84 // the fields end here
	parityAt    = checksumAt + checksumSize
	maxStripe   = 16 << 20 // bytes in one block of every shard, which bounds a reader's memory
	maxLength   = 1 << 60
	minBlock    = 64
	maxShardSum = 1 << 16
)

// The reasons for which a file has no header.
var (
	ErrNotShard  = errors.New("not a shard file")
	ErrHeader    = errors.New("unusable header")
	ErrVersion   = errors.New("unknown format version")
	ErrTruncated = errors.New("truncated")
)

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

func (h *Header) marshal() ([HeaderSize]byte, error) {
	return fields{
		[8]byte([]byte(magic)), uint16(h.Version), uint16(h.Layout), uint32(h.Index), uint32(h.Data), uint32(h.Parity),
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
	case f.Version < 1 || f.Version > Version:
		return Header{}, fmt.Errorf("%w %d: this program reads versions 1 to %d", ErrVersion, f.Version, Version)
	case total > maxShardSum || uint64(f.Index) >= total:
		return Header{}, fmt.Errorf("%w: shard %d of %d+%d", ErrHeader, f.Index, f.Data, f.Parity)
	case rs.Layout(f.Layout) > rs.Zfec:
		return Header{}, fmt.Errorf("%w: unknown layout %d", ErrHeader, f.Layout)
	case f.Block < minBlock || total*uint64(f.Block) > maxStripe || f.Length > maxLength:
		return Header{}, fmt.Errorf("%w: %d bytes in blocks of %d", ErrHeader, f.Length, f.Block)
	}
	h := Header{Set{int(f.Version), f.ID, rs.Layout(f.Layout), int(f.Data), int(f.Parity), int(f.Block), int64(f.Length), f.Digest}, int(f.Index)}
	if _, err := h.Code(); err != nil {
		return Header{}, fmt.Errorf("%w: %w", ErrHeader, err)
	}
	return h, nil
}
