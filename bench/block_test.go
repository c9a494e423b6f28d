package bench

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/rs/block"
)

// BenchmarkFrames decodes many words in one call, beside a call of Decode for each. Its targets
// are 1.5 GB/s with 16 errors in every word, and 8 GB/s for clean words of (136,128).
func BenchmarkFrames(b *testing.B) {
	for _, c := range []struct {
		name                  string
		spec                  block.Spec
		depth, frames, errors int
	}{
		{"words-16", block.CCSDSDual(), 1, 1024, 16},
		{"words-0", block.CCSDSDual(), 1, 1024, 0},
		{"short-words-0", block.QR(136, 128), 1, 1024, 0},
		{"depth-5-16", block.CCSDSDual(), 5, 204, 16},
		{"depth-8-16", block.CCSDSDual(), 8, 128, 16},
		{"one-frame-16", block.CCSDSDual(), 5, 1, 16},
		{"one-frame-0", block.CCSDSDual(), 5, 1, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			useThreads(b, 1)
			code, err := block.New[byte](c.spec)
			if err != nil {
				b.Fatal(err)
			}
			frames := newDamagedFrames(b, code, c.depth, c.frames, c.errors)
			words := newDamagedFrames(b, code, 1, c.depth*c.frames, c.errors)
			counts := make([]int, c.depth*c.frames)
			ours := repeat(b, "ours", func() error { return code.DecodeFrames(frames.symbols, c.depth, nil, counts) })
			ours.prepare = frames.spoil
			single := repeat(b, "single", func() error {
				for word := range slices.Chunk(words.symbols, c.spec.N) {
					if _, err := code.Decode(word, nil); err != nil {
						return err
					}
				}
				return nil
			})
			single.prepare = words.spoil
			contest(b, len(counts)*c.spec.K, ours, single)
			if !bytes.Equal(frames.symbols, frames.sent) || !bytes.Equal(words.symbols, words.sent) {
				b.Fatal("wrong bytes were left")
			}
		})
	}
}

// BenchmarkEncodeFrames encodes 1,024 words of RS(255,223) in one call, beside a call of Encode for each.
func BenchmarkEncodeFrames(b *testing.B) {
	const words = 1024
	spec := block.CCSDSDual()
	for _, depth := range []int{1, 8} {
		b.Run(fmt.Sprint("depth-", depth), func(b *testing.B) {
			useThreads(b, 1)
			code, err := block.New[byte](spec)
			if err != nil {
				b.Fatal(err)
			}
			symbols := newDamagedFrames(b, code, depth, words/depth, 0).symbols
			single := repeat(b, "single", func() error {
				for word := range slices.Chunk(symbols, spec.N) {
					if err := code.Encode(word); err != nil {
						return err
					}
				}
				return nil
			})
			contest(b, words*spec.K, repeat(b, "ours", func() error { return code.EncodeFrames(symbols, depth) }), single)
		})
	}
}

type damagedFrames struct{ sent, received, symbols []byte }

func (d damagedFrames) spoil() { copy(d.symbols, d.received) }

// newDamagedFrames returns random frames with so many errors in each word.
func newDamagedFrames(b *testing.B, code *block.Code[byte], depth, frames, errors int) damagedFrames {
	n := code.Spec().N
	sent := make([]byte, frames*depth*n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	if err := code.EncodeFrames(sent, depth); err != nil {
		b.Fatal(err)
	}
	received, random := bytes.Clone(sent), rand.New(rand.NewPCG(1, 2))
	for frame := range slices.Chunk(received, depth*n) {
		for word := range depth {
			for _, position := range random.Perm(n)[:errors] {
				frame[position*depth+word] ^= byte(1 + random.IntN(255))
			}
		}
	}
	return damagedFrames{sent: sent, received: received, symbols: bytes.Clone(received)}
}
