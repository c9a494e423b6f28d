package concbuf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/evariste/evariste/internal/codedbuf"
)

const (
	magic         = "EVRSTBUF"
	formatVersion = 1
	flagWake      = 1
	checksumAt    = codedbuf.HeaderSize - 4
)

// header is the start of a file, as docs/buffer-format.md describes it.
type header struct {
	Magic                                         [8]byte
	Version, Scheme, Size, MaxEdits, Flags, MetaN uint32
	Meta                                          [maxMeta]byte
}

func checksum(file []byte) uint32 {
	return crc32.Checksum(file[:checksumAt], crc32.MakeTable(crc32.Castagnoli))
}

// format turns a file of zeros into a buffer at version 0.
func format(file []byte, c Config, l codedbuf.Layout) error {
	h := header{
		Magic: [8]byte([]byte(magic)), Version: formatVersion,
		Scheme: uint32(c.Scheme), Size: uint32(c.Size), MaxEdits: uint32(c.MaxEdits), MetaN: uint32(len(c.Meta)),
	}
	copy(h.Meta[:], c.Meta)
	if c.Wake {
		h.Flags = flagWake
	}
	_, err := binary.Encode(file, binary.LittleEndian, h)
	binary.LittleEndian.PutUint32(file[checksumAt:], checksum(file))
	binary.LittleEndian.PutUint64(file[l.Last:], codedbuf.Seal)
	return err
}

// parse returns a layout only if it fits the file exactly.
func parse(file []byte) (c Config, l codedbuf.Layout, err error) {
	start := make([]byte, codedbuf.HeaderSize) // a copy cannot change between check and use
	copy(start, file)
	var h header
	if _, err := binary.Decode(start, binary.LittleEndian, &h); err != nil {
		return c, l, err
	}
	switch {
	case string(h.Magic[:]) != magic:
		return c, l, ErrNotBuffer
	case len(file) < codedbuf.HeaderSize:
		return c, l, fmt.Errorf("%w (it has %d bytes)", ErrFault, len(file))
	case h.Version > formatVersion:
		return c, l, fmt.Errorf("%w %d: this program reads version %d", ErrVersion, h.Version, formatVersion)
	case binary.LittleEndian.Uint32(start[checksumAt:]) != checksum(start):
		return c, l, fmt.Errorf("%w: its header fails its checksum", ErrCorrupt)
	case h.Version == 0 || h.MetaN > maxMeta || h.Flags&^flagWake != 0:
		return c, l, fmt.Errorf("%w: version %d, flags %#x and %d bytes of Meta", ErrCorrupt, h.Version, h.Flags, h.MetaN)
	}

	c = Config{Size: int(h.Size), Scheme: Scheme(h.Scheme), MaxEdits: int(h.MaxEdits), Wake: h.Flags&flagWake != 0}
	if h.MetaN > 0 {
		c.Meta = bytes.Clone(h.Meta[:h.MetaN])
	}
	l, err = c.resolve()
	switch {
	case err != nil:
		err = fmt.Errorf("%w: %w", ErrCorrupt, err)
	case c.MaxEdits != int(h.MaxEdits):
		err = fmt.Errorf("%w: MaxEdits is %d under %v", ErrCorrupt, h.MaxEdits, c.Scheme)
	case len(file) < l.Total:
		err = fmt.Errorf("%w (it has %d of %d bytes)", ErrFault, len(file), l.Total)
	case len(file) > l.Total:
		err = fmt.Errorf("%w: it has %d bytes, and should have %d", ErrCorrupt, len(file), l.Total)
	}
	return c, l, err
}
