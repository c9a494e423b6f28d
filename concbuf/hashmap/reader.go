package hashmap

import (
	"encoding/binary"
	"sync"

	"github.com/evariste/evariste/concbuf"
)

// A Reader looks keys up. It is safe for concurrent use.
type Reader struct {
	buffer *concbuf.Reader
	table  table
}

// OpenReader opens a map for lookups.
func OpenReader(path string) (*Reader, error) {
	buffer, err := concbuf.OpenReader(path)
	if err != nil {
		return nil, err
	}
	t, err := parseTable(buffer.Config(), path)
	if err != nil {
		_ = buffer.Close()
		return nil, err
	}
	return &Reader{buffer, t}, nil
}

// Config returns the map's configuration, with no Mode.
func (r *Reader) Config() Config { return r.table.config() }

var windows = sync.Pool{New: func() any { return new([]byte) }}

// Get appends the key's value to dst, and reports whether the key is there. It
// does not allocate if dst has room.
func (r *Reader) Get(dst, key []byte) (value []byte, found bool, err error) {
	if r.buffer == nil {
		return dst, false, errNotOpened
	}
	window := windows.Get().(*[]byte)
	p, err := r.table.find(key, window, func(dst []byte, off int64) error {
		_, err := r.buffer.Snapshot(dst, off)
		return err
	})
	if p.found {
		dst = append(dst, p.value...)
	}
	windows.Put(window)
	return dst, p.found, err
}

// Len returns the number of keys.
func (r *Reader) Len() (int, error) {
	if r.buffer == nil {
		return 0, errNotOpened
	}
	var count [4]byte
	if _, err := r.buffer.Snapshot(count[:], 0); err != nil {
		return 0, err
	}
	return int(min(binary.LittleEndian.Uint32(count[:]), r.table.Capacity)), nil
}

// Replaced is [concbuf.Reader.Replaced].
func (r *Reader) Replaced() (bool, error) {
	if r.buffer == nil {
		return false, errNotOpened
	}
	return r.buffer.Replaced()
}

// Close is [concbuf.Reader.Close].
func (r *Reader) Close() error {
	if r.buffer == nil {
		return errNotOpened
	}
	return r.buffer.Close()
}
