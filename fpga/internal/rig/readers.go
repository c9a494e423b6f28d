package rig

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/internal/codedbuf"
)

// wordBus gives the read logic its loads, each of which takes simulated time.
type wordBus struct{ *axi.Agent }

func (b wordBus) Load(offset int) uint64 {
	var word [8]byte
	b.Read(word[:], base+uint64(offset))
	return binary.LittleEndian.Uint64(word[:])
}

func (wordBus) Store(int, uint64)    { panic("a reader stored") }
func (wordBus) Fence(codedbuf.Fence) {} // each load ends before the next starts

// read does what concbuf.Reader.Snapshot does, on ranges of any length, for ever.
func (r *Rig) read(a *axi.Agent) {
	buffer, err := NewBuffer(codedbuf.Simulated(wordBus{a}), r.Params.Layout())
	for room := make([]byte, r.Params.Size); err == nil; {
		offset := r.random.IntN(len(room))
		got, least := room[:1+r.random.IntN(min(len(room)-offset, 8<<r.random.IntN(8)))], r.history.latest
		version, ok := buffer.Glance(got, offset)
		if !ok {
			version, err = buffer.Snapshot(got, offset)
		}
		switch {
		case errors.Is(err, codedbuf.ErrBusy): // its patience is in real time
			err = nil
		case err == nil:
			r.Reads++
			err = r.history.check(got, offset, version, least)
		}
	}
	r.failure = fmt.Errorf("%w: a reader: %w", ErrTorn, err)
}

// ErrTorn means that a reader got what no commit left, or failed.
var ErrTorn = errors.New("torn")

// A history has the value of every version, and of the one that may come next.
type history struct {
	buffer *codedbuf.Buffer
	values map[uint64][]byte
	latest uint64 // that has been seen
	room   []byte
}

func newHistory(memory []byte, l codedbuf.Layout) (*history, error) {
	buffer, err := NewBuffer(codedbuf.Mapped(memory), l)
	if err != nil {
		return nil, err
	}
	h := &history{buffer: buffer, room: make([]byte, l.Size)}
	h.latest, err = buffer.Snapshot(h.room, 0)
	h.values = map[uint64][]byte{h.latest: bytes.Clone(h.room)}
	return h, err
}

func (h *history) check(got []byte, offset int, version, least uint64) error {
	if want := h.values[version]; want == nil || version < least || !bytes.Equal(got, want[offset:][:len(got)]) {
		return fmt.Errorf("%d bytes at %d are not those of version %d, or version %d was seen before", len(got), offset, version, least)
	}
	return nil
}

func (h *history) look() (uint64, error) {
	version, err := h.buffer.Snapshot(h.room, 0)
	if err == nil {
		err = h.check(h.room, 0, version, h.latest)
	}
	if err != nil {
		return 0, fmt.Errorf("%w: %w", ErrTorn, err)
	}
	h.latest = version
	return version, nil
}
