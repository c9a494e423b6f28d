package compat

import (
	"io"

	"github.com/klauspost/reedsolomon"
)

// Split takes over the spare capacity of data, and clears it, as reedsolomon does.
func (e *encoder) Split(data []byte) ([][]byte, error) {
	if len(data) == 0 {
		return nil, reedsolomon.ErrShortData
	}
	if e.TotalShards() == 1 {
		return [][]byte{data}, nil
	}
	// A shard is as few whole units as will hold the data.
	unit := e.ShardSizeMultiple()
	units := (len(data)-1)/(unit*e.DataShards()) + 1
	size := units * unit

	// The shards that fit whole in the capacity of data stay there, and the rest are allocated.
	totalSize := int64(size) * int64(e.TotalShards()) // may overflow a 32-bit int
	room := data[:min(int64(cap(data)), totalSize)]
	clear(room[len(data):])
	inPlace := len(room) / size
	allocated, err := alloc(e.TotalShards()-inPlace, size)
	if err != nil {
		return nil, err
	}
	shards := make([][]byte, 0, e.TotalShards())
	for range inPlace {
		shards = append(shards, room[:size:size])
		room = room[size:]
	}
	if len(room) > 0 {
		copy(allocated[0], room)
	}
	return append(shards, allocated...), nil
}

// Join takes shards of any sizes, and only a nil one for missing, as reedsolomon does.
func (e *encoder) Join(w io.Writer, shards [][]byte, length int) error {
	if len(shards) < e.DataShards() {
		return reedsolomon.ErrTooFewShards
	}
	if length < 0 {
		return reedsolomon.ErrInvalidInput
	}
	// Count the shards that hold length bytes before writing any. The first is needed even for none.
	needed, available := 0, 0
	for needed == 0 || available < length {
		if needed == e.DataShards() {
			return reedsolomon.ErrShortData
		}
		if shards[needed] == nil {
			return reedsolomon.ErrReconstructRequired
		}
		available += len(shards[needed])
		needed++
	}
	for _, s := range shards[:needed] {
		content := s[:min(len(s), length)]
		n, err := w.Write(content)
		if err != nil {
			return err
		}
		length -= n
	}
	return nil
}
