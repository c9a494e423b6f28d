package block

import (
	"slices"

	"github.com/evariste/evariste/gf"
)

// A batch turns frames into the forms in which they are coded: many frames as rows, or one as separate words.
//
// As rows, row p has symbol p of every word. Word w of frame f is in the lane w*frames + f,
// since that is what transposing the frames gives.
type batch[S byte | uint16] struct {
	code    *Code[S]
	scratch *scratch[S]
	depth   int
}

const (
	batchWords = 256 // they fill the widest kernel's lanes
	// Fewer words than this are quicker one at a time.
	minBatchWords = 32
	// gf.Transpose is quick from this shape up, so a smaller one is padded.
	minRows, minColumns = 16, 8
)

func (b *batch[S]) frameSize() int { return b.depth * b.code.spec.N }

// next returns how many of the remaining frames to take next, and whether to take them as rows.
func (b *batch[S]) next(remaining int) (frames int, asRows bool) {
	frames = min(remaining, max(batchWords/b.depth, minRows))
	_, isBytes := any(S(0)).(byte)
	return frames, isBytes && b.code.spec.Bits == 8 && frames*b.depth >= minBatchWords
}

func resized[E byte | uint16 | lane](list []E, n int) []E { return slices.Grow(list[:0], n)[:n] }

// toRows returns a row for each position, with the first so many filled in. It also returns
// the number of frames in them, which may have been made up with frames of zeros.
func (b *batch[S]) toRows(frames []byte, positions int) (rows [][]byte, count int, err error) {
	s, size := b.scratch, b.frameSize()
	count = len(frames) / size
	if count < minRows {
		count = minRows
		s.padded = resized(s.padded, count*size)
		clear(s.padded[copy(s.padded, frames):])
		frames = s.padded
	}
	lanes := count * b.depth
	if len(s.rows) == 0 || len(s.rows[0]) != lanes {
		s.transposed = resized(s.transposed, count*size)
		s.rows = slices.AppendSeq(s.rows[:0], slices.Chunk(s.transposed, lanes))
	}
	return s.rows, count, gf.Transpose(s.transposed, count, frames, size, count, positions*b.depth)
}

// toWords returns the words of a frame end to end, as copies unless the depth is 1.
func (b *batch[S]) toWords(frame []S) ([]S, error) {
	s, n := b.scratch, b.code.spec.N
	if b.depth == 1 {
		return frame, nil
	}
	columns := max(b.depth, minColumns)
	s.words = resized(s.words, columns*n)
	asBytes := bytesOf(frame)
	if asBytes == nil {
		for at, symbol := range frame {
			s.words[at%b.depth*n+at/b.depth] = symbol
		}
		return s.words[:len(frame)], nil
	}
	// The extra columns run into the next row, and from the last one into the padding.
	s.padded = resized(s.padded, len(frame)+minColumns)
	copy(s.padded, asBytes)
	return s.words[:len(frame)], gf.Transpose(bytesOf(s.words), n, s.padded, b.depth, n, columns)
}

func (b *batch[S]) encode(frames []S) error {
	size := b.frameSize()
	for len(frames) > 0 {
		count, asRows := b.next(len(frames) / size)
		var err error
		if asRows && count >= minRows {
			err = b.encodeRows(bytesOf(frames[:count*size]))
		} else {
			count = 1
			err = b.encodeFrame(frames[:size])
		}
		if err != nil {
			return err
		}
		frames = frames[count*size:]
	}
	return nil
}

// encodeRows takes at least minRows frames.
func (b *batch[S]) encodeRows(frames []byte) error {
	k, n := b.code.spec.K, b.code.spec.N
	encoder, err := b.code.encoder()
	if err != nil {
		return err
	}
	rows, count, err := b.toRows(frames, k)
	if err != nil {
		return err
	}
	if err := encoder.Mul(rows[k:], rows[:k]); err != nil {
		return err
	}
	dataSize := k * b.depth
	parity := b.scratch.transposed[dataSize*count:]
	return gf.Transpose(frames[dataSize:], b.frameSize(), parity, count, (n-k)*b.depth, count)
}

func (b *batch[S]) encodeFrame(frame []S) error {
	k, n := b.code.spec.K, b.code.spec.N
	words, err := b.toWords(frame)
	if err != nil {
		return err
	}
	for w := range b.depth {
		word := words[w*n:][:n]
		if err := b.code.encode(b.scratch, word); err != nil {
			return err
		}
		for p := k; p < n && b.depth > 1; p++ {
			frame[p*b.depth+w] = word[p]
		}
	}
	return nil
}
