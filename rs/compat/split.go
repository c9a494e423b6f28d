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
	unit := e.ShardSizeMultiple()
	size := ((len(data)-1)/(unit*e.DataShards()) + 1) * unit
	room := data[:min(int64(cap(data)), int64(size)*int64(e.TotalShards()))]
	clear(room[len(data):])
	rest, err := alloc(e.TotalShards()-len(room)/size, size)
	if err != nil {
		return nil, err
	}
	shards := make([][]byte, 0, e.TotalShards())
	for ; len(room) >= size; room = room[size:] {
		shards = append(shards, room[:size:size])
	}
	if len(room) > 0 {
		copy(rest[0], room)
	}
	return append(shards, rest...), nil
}

// Join takes shards of any sizes, and only a nil one for missing, as reedsolomon does.
func (e *encoder) Join(w io.Writer, shards [][]byte, length int) error {
	if len(shards) < e.DataShards() {
		return reedsolomon.ErrTooFewShards
	}
	if length < 0 {
		return reedsolomon.ErrInvalidInput
	}
	needed, held := 0, 0
	for ; needed == 0 || held < length; needed++ {
		if needed == e.DataShards() {
			return reedsolomon.ErrShortData
		}
		if shards[needed] == nil {
			return reedsolomon.ErrReconstructRequired
		}
		held += len(shards[needed])
	}
	for _, s := range shards[:needed] {
		n, err := w.Write(s[:min(len(s), length)])
		if err != nil {
			return err
		}
		length -= n
	}
	return nil
}
