package hashmap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/evariste/evariste/concbuf"
)

// A Writer is the one writer of a map. It is safe for concurrent use: calls take turns.
type Writer struct {
	buffer *concbuf.Writer
	table  table
	// Scratch, under the buffer's lock.
	window, slot []byte
}

// Create makes an empty map. It fails if path exists. The file takes about six
// times Capacity * (MaxKey + MaxValue + 8) bytes, and at most 3 GiB.
func Create(path string, cfg Config) (*Writer, error) {
	return create(path, cfg, rand.Uint64())
}

func create(path string, cfg Config, seed uint64) (*Writer, error) {
	t, ok := newTable(meta{[8]byte([]byte(magic)), formatVersion, uint32(cfg.Capacity), uint32(cfg.MaxKey), uint32(cfg.MaxValue), seed})
	if !ok || min(cfg.Capacity, cfg.MaxKey, cfg.MaxValue) < 0 || max(cfg.Capacity, cfg.MaxKey, cfg.MaxValue) > maxSize {
		return nil, fmt.Errorf("%w: %d keys of %d bytes with values of %d; want at least one, in a table of at most 1 GiB",
			concbuf.ErrConfig, cfg.Capacity, cfg.MaxKey, cfg.MaxValue)
	}
	stored, err := binary.Append(nil, binary.LittleEndian, t.meta)
	if err != nil {
		return nil, err
	}
	buffer, err := concbuf.Create(path, concbuf.Config{Size: int(t.offset(t.slots)), Mode: cfg.Mode, Meta: stored})
	if err != nil {
		return nil, err
	}
	return &Writer{buffer: buffer, table: t, slot: make([]byte, t.slotSize)}, nil
}

// OpenWriter takes over a map, as [concbuf.OpenWriter] does a buffer.
func OpenWriter(path string) (*Writer, error) {
	buffer, err := concbuf.OpenWriter(path)
	if err != nil {
		return nil, err
	}
	t, err := parseTable(buffer.Config(), path)
	if err != nil {
		_ = buffer.Close()
		return nil, err
	}
	return &Writer{buffer: buffer, table: t, slot: make([]byte, t.slotSize)}, nil
}

// Config returns the map's configuration, with no Mode.
func (w *Writer) Config() Config { return w.table.config() }

func (w *Writer) find(tx *concbuf.Tx, key []byte) (probe, error) {
	return w.table.find(key, &w.window, func(dst []byte, off int64) error {
		_, err := tx.ReadAt(dst, off)
		return err
	})
}

// Put sets the value of a key. It fails with [ErrFull] if the key is new and the map
// has Capacity keys.
func (w *Writer) Put(key, value []byte) error {
	if w.buffer == nil {
		return errNotOpened
	}
	t := &w.table
	if len(key) > int(t.MaxKey) || len(value) > int(t.MaxValue) {
		return fmt.Errorf("%w: a key of %d bytes and a value of %d, where %d and %d are the most",
			ErrTooLarge, len(key), len(value), t.MaxKey, t.MaxValue)
	}
	return w.buffer.Update(func(tx *concbuf.Tx) error {
		p, err := w.find(tx, key)
		if err == nil && !p.found {
			err = w.count(tx, +1)
		}
		if err != nil {
			return err
		}
		if p.slot == t.slots { // by chance, less than once in 10^20
			return fmt.Errorf("%w: too many keys collide at its end", ErrFull)
		}
		t.pack(w.slot, key, value)
		_, err = tx.WriteAt(w.slot, t.offset(p.slot))
		return err
	})
}

func (w *Writer) count(tx *concbuf.Tx, change int) error {
	var stored [4]byte
	if _, err := tx.ReadAt(stored[:], 0); err != nil {
		return err
	}
	n := binary.LittleEndian.Uint32(stored[:])
	if change > 0 && n >= w.table.Capacity {
		return fmt.Errorf("%w: it has %d keys", ErrFull, n)
	}
	binary.LittleEndian.PutUint32(stored[:], n+uint32(change))
	_, err := tx.WriteAt(stored[:], 0)
	return err
}

var errAbsent = errors.New("no such key")

// Delete removes a key, and reports whether it was there.
func (w *Writer) Delete(key []byte) (found bool, err error) {
	if w.buffer == nil {
		return false, errNotOpened
	}
	err = w.buffer.Update(func(tx *concbuf.Tx) error {
		p, err := w.find(tx, key)
		if err != nil {
			return err
		}
		if !p.found {
			return errAbsent
		}
		return errors.Join(w.count(tx, -1), w.closeGap(tx, p.slot))
	})
	if errors.Is(err, errAbsent) {
		return false, nil
	}
	return err == nil, err
}

// closeGap empties a slot, and moves back those after it whose probes pass
// through it. So no tombstone is left to slow lookups down.
func (w *Writer) closeGap(tx *concbuf.Tx, gap int) error {
	t := &w.table
	for next := gap + 1; next < t.slots; next++ {
		if _, err := tx.ReadAt(w.slot, t.offset(next)); err != nil {
			return err
		}
		key, _, used := t.unpack(w.slot)
		if !used {
			break
		}
		if t.home(key) <= gap {
			if _, err := tx.WriteAt(w.slot, t.offset(gap)); err != nil {
				return err
			}
			gap = next
		}
	}
	clear(w.slot)
	_, err := tx.WriteAt(w.slot, t.offset(gap))
	return err
}

// Scrub is [concbuf.Writer.Scrub].
func (w *Writer) Scrub() (repaired int, err error) {
	if w.buffer == nil {
		return 0, errNotOpened
	}
	return w.buffer.Scrub()
}

// Sync is [concbuf.Writer.Sync].
func (w *Writer) Sync() error {
	if w.buffer == nil {
		return errNotOpened
	}
	return w.buffer.Sync()
}

// Replaced is [concbuf.Writer.Replaced].
func (w *Writer) Replaced() (bool, error) {
	if w.buffer == nil {
		return false, errNotOpened
	}
	return w.buffer.Replaced()
}

// Close is [concbuf.Writer.Close].
func (w *Writer) Close() error {
	if w.buffer == nil {
		return errNotOpened
	}
	return w.buffer.Close()
}
