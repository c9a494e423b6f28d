package block

import (
	"fmt"
	"slices"
)

// maxDepth bounds the memory of a batch of frames.
const maxDepth = 255

// EncodeWords is [Code.Encode] for any number of words that lie end to end. It is [Code.EncodeFrames] at depth 1.
func (c *Code[S]) EncodeWords(words []S) error { return c.EncodeFrames(words, 1) }

// DecodeWords is [Code.Decode] for any number of words that lie end to end, and is several times as fast if
// they are many. It is [Code.DecodeFrames] at depth 1, with no erasures.
func (c *Code[S]) DecodeWords(words []S, counts []int) error {
	return c.DecodeFrames(words, 1, nil, counts)
}

// EncodeFrames fills in the parity of any number of interleaved frames that lie end to end.
//
// A frame has depth words, and its symbol i belongs to word i mod depth. So it starts with depth*K symbols
// of data, and ends with depth*(N-K) of parity. That is the interleaving of CCSDS, which uses depths
// of 1 to 5 and 8. Here any from 1 to 255 will do. After an error nothing has changed.
func (c *Code[S]) EncodeFrames(frames []S, depth int) error {
	if err := c.checkFrames(frames, depth); err != nil {
		return err
	}
	if err := c.checkSymbols(frames, depth, c.spec.K, nil); err != nil {
		return err
	}
	s := c.getScratch()
	defer c.scratches.Put(s)
	b := batch[S]{code: c, scratch: s, depth: depth}
	return b.encode(frames)
}

// DecodeFrames corrects, in place, frames as [Code.EncodeFrames] describes them. Erasures are
// indexes into frames, in any order, of symbols that are known to be unreliable.
//
// Each word is decoded by itself, as by [Code.Decode]. One that cannot be corrected is left as it
// was. The others are corrected all the same, and the error is [ErrUncorrectable].
// After any other error nothing has changed.
//
// Unless counts is nil, it has a place for each word, those of the first frame first. Each is set to
// the number of symbols that were changed in its word, or to -1 if that word could not be corrected.
func (c *Code[S]) DecodeFrames(frames []S, depth int, erasures, counts []int) error {
	return c.DecodeFramesAtMost(frames, depth, erasures, counts, c.spec.N)
}

// DecodeFramesAtMost is [Code.DecodeFrames] with the cap of [Code.DecodeAtMost] on each word.
func (c *Code[S]) DecodeFramesAtMost(frames []S, depth int, erasures, counts []int, maxErrors int) error {
	if err := c.checkFrames(frames, depth); err != nil {
		return err
	}
	words := len(frames) / c.spec.N
	if counts != nil && len(counts) != words {
		return fmt.Errorf("%w: %d counts for %d words", ErrLength, len(counts), words)
	}
	if maxErrors < 0 {
		return capError(maxErrors)
	}
	if !slices.IsSorted(erasures) {
		erasures = slices.Sorted(slices.Values(erasures))
	}
	for _, at := range erasures {
		if at < 0 || at >= len(frames) {
			return fmt.Errorf("%w: erasure at %d, in %d symbols", ErrRange, at, len(frames))
		}
	}
	if err := c.checkSymbols(frames, depth, c.spec.N, erasures); err != nil {
		return err
	}

	s := c.getScratch()
	defer c.scratches.Put(s)
	clear(counts)
	d := frameDecoder[S]{
		batch:  batch[S]{code: c, scratch: s, depth: depth},
		frames: frames, erasures: erasures, counts: counts, maxErrors: maxErrors,
	}
	if err := d.run(); err != nil {
		return err
	}
	if d.failures == 0 {
		return nil
	}
	return fmt.Errorf("%w: %d of %d words, of which the first is word %d of frame %d",
		ErrUncorrectable, d.failures, words, d.firstFailure%depth, d.firstFailure/depth)
}

func (c *Code[S]) checkFrames(frames []S, depth int) error {
	switch {
	case c.spec.N == 0:
		return errZeroCode
	case depth < 1 || depth > maxDepth:
		return fmt.Errorf("%w: a depth of %d, want 1 to %d", ErrRange, depth, maxDepth)
	case len(frames)%(depth*c.spec.N) != 0:
		return fmt.Errorf("%w: %d symbols are not whole frames of %d (N is %d, and the depth %d)",
			ErrLength, len(frames), depth*c.spec.N, c.spec.N, depth)
	default:
		return nil
	}
}

// checkSymbols refuses a symbol with too many bits among the first so many of any word, unless it is in the sorted erasures.
func (c *Code[S]) checkSymbols(frames []S, depth, positions int, erasures []int) error {
	maxSymbol := S(c.spec.order())
	if maxSymbol == ^S(0) {
		return nil
	}
	for at, symbol := range frames {
		if symbol <= maxSymbol || at/depth%c.spec.N >= positions {
			continue
		}
		_, isErased := slices.BinarySearch(erasures, at)
		if !isErased {
			return c.symbolError(symbol, at)
		}
	}
	return nil
}
