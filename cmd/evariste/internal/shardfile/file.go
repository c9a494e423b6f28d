package shardfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// ErrChecksum means that a block was read, but does not match its checksum.
var ErrChecksum = errors.New("wrong checksum")

// checksum covers where a block belongs as well as what it holds, so that a
// block written to the wrong place or the wrong file does not pass.
func (h Header) checksum(stripe int64, block []byte) uint32 {
	place := binary.LittleEndian.AppendUint32(h.ID[:], uint32(h.Index))
	place = binary.LittleEndian.AppendUint64(place, uint64(stripe))
	return crc32.Update(crc32.Checksum(place, castagnoli), castagnoli, block)
}

// WriteBlock writes the shard's block of a stripe. It needs ChecksumSize bytes of
// capacity past the block. The header's Length and Digest may still be unknown.
func (h Header) WriteBlock(w io.WriterAt, stripe int64, block []byte) error {
	_, err := w.WriteAt(binary.LittleEndian.AppendUint32(block, h.checksum(stripe, block)), h.blockOffset(stripe))
	return err
}

// WriteHeaders completes a file whose blocks are written.
func (h Header) WriteHeaders(w io.WriterAt) error {
	b, err := h.Marshal()
	if err != nil {
		return err
	}
	if _, err := w.WriteAt(b[:], h.FileSize()-HeaderSize); err != nil {
		return err
	}
	_, err = w.WriteAt(b[:], 0)
	return err
}

// A Reader reads the blocks of one shard file.
type Reader struct {
	Header Header
	// Flaw, if not empty, says what is wrong with the file apart from its blocks.
	Flaw string

	file io.ReaderAt
}

// Open reads the header of a file of the given size, from its start or else from
// its end. With ErrTruncated, it returns a Reader too if the header survives.
func Open(file io.ReaderAt, size int64) (*Reader, error) {
	var first, last [HeaderSize]byte
	_, err := file.ReadAt(first[:min(size, HeaderSize)], 0)
	if size < HeaderSize {
		if n := min(int(size), len(magic)); string(first[:n]) != magic[:n] {
			return nil, ErrNotShard
		}
		return nil, fmt.Errorf("%w to %d bytes", ErrTruncated, size)
	}

	r := &Reader{file: file}
	if err == nil {
		r.Header, err = parseHeader(first)
	}
	if err != nil && !errors.Is(err, ErrVersion) {
		if _, lastErr := file.ReadAt(last[:], size-HeaderSize); lastErr == nil || errors.Is(lastErr, io.EOF) {
			// A file that merely ends with some shard's header has the wrong size.
			if h, lastErr := parseHeader(last); lastErr == nil && h.FileSize() == size {
				r.Header, err = h, nil
			}
		}
	}
	if err != nil {
		return nil, err
	}

	if size < r.Header.FileSize() {
		return r, fmt.Errorf("%w to %d of %d bytes", ErrTruncated, size, r.Header.FileSize())
	}
	want, err := r.Header.Marshal()
	if err != nil {
		return nil, err
	}
	n, _ := file.ReadAt(last[:], r.Header.FileSize()-HeaderSize)
	switch {
	case first != want || last != want || n < HeaderSize:
		r.Flaw = "bad header"
	case size > r.Header.FileSize():
		r.Flaw = fmt.Sprintf("%d extra bytes at the end", size-r.Header.FileSize())
	}
	return r, nil
}

// ReadBlock fills block, which has the stripe's block size and ChecksumSize bytes
// of capacity past that. After ErrChecksum it holds what the file does.
func (r *Reader) ReadBlock(stripe int64, block []byte) error {
	framed := block[:len(block)+ChecksumSize]
	if _, err := r.file.ReadAt(framed, r.Header.blockOffset(stripe)); err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(framed[len(block):]) != r.Header.checksum(stripe, block) {
		return ErrChecksum
	}
	return nil
}
