package hashmap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math/bits"

	"github.com/evariste/evariste/concbuf"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
// Those of package concbuf occur too.
var (
	// ErrFull means that there is no room for another key.
	ErrFull = errors.New("hashmap: the map is full")
	// ErrTooLarge means that a key or a value is longer than the map allows.
	ErrTooLarge = errors.New("hashmap: too large")
	// ErrNotMap means that a buffer holds something else.
	ErrNotMap = errors.New("hashmap: not a map")
)

// errNotOpened is for a zero Reader or Writer.
var errNotOpened = fmt.Errorf("hashmap: the map did not come from Create, OpenWriter or OpenReader: %w", concbuf.ErrClosed)

// A Config describes a new map.
type Config struct {
	Capacity         int         // the most keys
	MaxKey, MaxValue int         // in bytes; shorter ones are fine, even empty ones
	Mode             fs.FileMode // as in [concbuf.Config]

	_ [0]func() // not comparable, so that it may gain any field
}

// meta is the buffer's Meta. docs/buffer-format.md describes it and the table.
type meta struct {
	Magic                               [8]byte
	Version, Capacity, MaxKey, MaxValue uint32
	Seed                                uint64
}

const (
	magic         = "EVRSTMAP"
	formatVersion = 1
	countSize     = 64 // the number of keys has a cache line to itself
	slotHeader    = 8
	maxOverflow   = 256
	maxSize       = 1 << 30
)

// A table is open addressing with linear probing, at most half full. A probe never
// wraps, but runs on into overflow slots, so that it is always one range of bytes
// and one snapshot covers it.
type table struct {
	meta
	homes, slots, slotSize int
}

func newTable(m meta) (t table, ok bool) {
	homes, slotSize := 2*uint64(m.Capacity), (slotHeader+uint64(m.MaxKey)+uint64(m.MaxValue)+7)&^7
	slots := homes + min(uint64(m.Capacity), maxOverflow)
	if m.Capacity == 0 || slotSize > (maxSize-countSize)/slots {
		return t, false
	}
	return table{m, int(homes), int(slots), int(slotSize)}, true
}

func parseTable(c concbuf.Config, path string) (table, error) {
	var m meta
	if _, err := binary.Decode(c.Meta, binary.LittleEndian, &m); err != nil || string(m.Magic[:]) != magic {
		return table{}, fmt.Errorf("%w: %s", ErrNotMap, path)
	}
	if m.Version != formatVersion {
		return table{}, fmt.Errorf("%s: %w %d of a map: this program reads version %d", path, concbuf.ErrVersion, m.Version, formatVersion)
	}
	t, ok := newTable(m)
	if !ok || int(t.offset(t.slots)) != c.Size {
		return t, fmt.Errorf("%s: %w: the map's shape does not fit it", path, concbuf.ErrCorrupt)
	}
	return t, nil
}

func (t *table) offset(slot int) int64 { return int64(countSize + slot*t.slotSize) }

func (t *table) config() Config {
	return Config{Capacity: int(t.Capacity), MaxKey: int(t.MaxKey), MaxValue: int(t.MaxValue)}
}

// home returns the slot where the probe for a key starts. The hash is FNV-1a from
// a random start, and then mixed, since the slot comes from its high bits.
func (t *table) home(key []byte) int {
	h := t.Seed
	for _, b := range key {
		h = (h ^ uint64(b)) * 0x100000001b3
	}
	slot, _ := bits.Mul64((h^h>>32)*0x9e3779b97f4a7c15, uint64(t.homes))
	return int(slot)
}

// unpack returns what a slot holds. Whatever its bytes, the slices lie within it.
func (t *table) unpack(slot []byte) (key, value []byte, used bool) {
	keyMark, valueLen := binary.LittleEndian.Uint32(slot), binary.LittleEndian.Uint32(slot[4:])
	return slot[slotHeader:][:min(keyMark-1, t.MaxKey)], slot[slotHeader+t.MaxKey:][:min(valueLen, t.MaxValue)], keyMark != 0
}

func (t *table) pack(slot, key, value []byte) {
	clear(slot)
	binary.LittleEndian.PutUint32(slot, uint32(len(key)+1))
	binary.LittleEndian.PutUint32(slot[4:], uint32(len(value)))
	copy(slot[slotHeader:], key)
	copy(slot[slotHeader+t.MaxKey:], value)
}

// A probe is where the search for a key ended: at its slot, at an empty one, or
// past the last.
type probe struct {
	slot  int
	value []byte // within the window
	found bool
}

// find searches from the key's home. It reads a window of slots in one call of
// read, and starts over with a larger one if the search does not end there.
func (t *table) find(key []byte, window *[]byte, read func(dst []byte, off int64) error) (probe, error) {
	home := t.home(key)
	for count := max(2, 128/t.slotSize); ; count *= 4 {
		count = min(count, t.slots-home)
		if size := count * t.slotSize; len(*window) < size {
			*window = make([]byte, size)
		}
		if err := read((*window)[:count*t.slotSize], t.offset(home)); err != nil {
			return probe{}, err
		}
		for i := range count {
			if k, value, used := t.unpack((*window)[i*t.slotSize:]); !used || bytes.Equal(k, key) {
				return probe{home + i, value, used}, nil
			}
		}
		if home+count == t.slots {
			return probe{slot: t.slots}, nil
		}
	}
}
