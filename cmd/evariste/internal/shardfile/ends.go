package shardfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Ends returns what comes before the frames of the shard's file, and what comes after.
func (h *Header) Ends(label Label) (head, tail []byte, err error) {
	header, err := h.marshal()
	if h.Version == 1 {
		return header[:], header[:], err
	}
	stored := label.marshal(h.ID)
	return slices.Concat(header[:], stored), slices.Concat(stored, header[:]), err
}

// HasEnds reports whether a file has both ends of the shard, unharmed and in their places.
func (h *Header) HasEnds(file Source, label Label) bool {
	head, tail, err := h.Ends(label)
	return err == nil && holds(file, 0, head) && holds(file, h.Offset(h.Stripes()), tail)
}

// Brackets reports whether a file has the shard's size, and its header at both ends once they are mended.
func (h *Header) Brackets(file Source) bool {
	if file.Size() != h.FileSize() {
		return false
	}
	first, firstErr := headerAt(file, 0)
	last, lastErr := headerAt(file, file.Size()-HeaderSize)
	return firstErr == nil && lastErr == nil && first == *h && last == *h
}

func holds(file Source, offset int64, want []byte) bool {
	got := make([]byte, len(want))
	gaps := file.Fill(got, offset)
	return len(gaps) == 0 && bytes.Equal(got, want)
}

// ReadHeader returns the header with which a file starts, or else the one with which it ends.
func ReadHeader(file Source) (Header, error) {
	size := file.Size()
	if size < HeaderSize {
		start := make([]byte, min(int(size), len(magic)))
		file.Fill(start, 0)
		if !strings.HasPrefix(magic, string(start)) {
			return Header{}, ErrNotShard
		}
		return Header{}, fmt.Errorf("%w to %d bytes", ErrTruncated, size)
	}
	h, err := headerAt(file, 0)
	if err == nil || errors.Is(err, ErrVersion) {
		return h, err
	}
	h, lastErr := headerAt(file, size-HeaderSize)
	if lastErr == nil || errors.Is(lastErr, ErrVersion) {
		return h, lastErr
	}
	return Header{}, err
}

func headerAt(file Source, offset int64) (Header, error) {
	var b [HeaderSize]byte
	file.Fill(b[:], offset)
	return parseHeader(b)
}

// FindHeaders returns the headers that a file holds anywhere, each once.
func FindHeaders(ctx context.Context, file Source) ([]Header, error) {
	const maxHeaders = 4096 // bounds the memory
	var headers []Header
	seen := map[Header]bool{}
	for w := range windows(ctx, file, HeaderSize) {
		for _, h := range w.headers() {
			if !seen[h] && len(headers) < maxHeaders {
				seen[h] = true
				headers = append(headers, h)
			}
		}
	}
	return headers, context.Cause(ctx)
}
