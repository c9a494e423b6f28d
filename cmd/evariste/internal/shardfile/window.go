package shardfile

import (
	"bytes"
	"context"
	"iter"
)

// windowStep is how far a search moves with each read.
const windowStep = 1 << 20

// A window is a stretch of a file that is being searched.
type window struct {
	Span        // what starts here belongs to this window
	data []byte // from From on, and past To, so that what starts before To is whole
}

// windows reads a file once from start to end, with an overlap, until the context ends.
func windows(ctx context.Context, file Source, overlap int) iter.Seq[window] {
	return func(yield func(window) bool) {
		size, step := file.Size(), int64(max(windowStep, overlap))
		buffer := make([]byte, min(size, step+int64(overlap)))
		held := 0 // bytes at the buffer's start that the last window read
		for from := int64(0); from < size && ctx.Err() == nil; from += step {
			w := window{Span{from, min(from+step, size)}, buffer[:min(size-from, int64(len(buffer)))]}
			file.Fill(w.data[held:], from+int64(held))
			if !yield(w) {
				return
			}
			held = copy(buffer, w.data[w.To-from:])
		}
	}
}

// bytes returns n bytes from an offset in the file, or nil if the window does not hold them all.
func (w window) bytes(offset int64, n int) []byte {
	if offset < w.From || offset+int64(n) > w.From+int64(len(w.data)) {
		return nil
	}
	return w.data[offset-w.From:][:n]
}

// records yields the offset and the bytes of each record of the given size that starts with a mark.
func (w window) records(mark []byte, size int) iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for at := w.From; at < w.To; at++ {
			skip := bytes.Index(w.data[at-w.From:], mark)
			at += int64(skip)
			record := w.bytes(at, size)
			if skip < 0 || at >= w.To || record == nil || !yield(at, record) {
				return
			}
		}
	}
}

// headers yields the offset of each header whose magic is whole. Mending takes long, so it mends only the first few.
func (w window) headers() iter.Seq2[int64, Header] {
	return func(yield func(int64, Header) bool) {
		mends := 64
		for at := range w.records([]byte(magic), parityAt) {
			var b [HeaderSize]byte
			copy(b[:], w.data[at-w.From:])
			if !sound(&b) {
				mends--
			}
			if mends < 0 && !sound(&b) {
				continue
			}
			h, err := parseHeader(b)
			if err == nil && !yield(at, h) {
				return
			}
		}
	}
}
