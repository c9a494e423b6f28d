package block_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs/block"
)

// A trial has the same words apart and in frames.
type trial[S symbol] struct {
	code  *block.Code[S]
	depth int
	words [][]S
}

func (tr trial[S]) index(word, position int) int {
	return (word/tr.depth*tr.code.Spec().N+position)*tr.depth + word%tr.depth
}

func (tr trial[S]) frames() []S {
	frames := make([]S, len(tr.words)*tr.code.Spec().N)
	for w, word := range tr.words {
		for p, s := range word {
			frames[tr.index(w, p)] = s
		}
	}
	return frames
}

// framesMatchWords checks that frames are encoded and decoded as their words are, one by one.
func framesMatchWords[S symbol](t *testing.T, code *block.Code[S], random *rand.Rand, depth, count int) {
	spec := code.Spec()
	checks := spec.N - spec.K
	tr := trial[S]{code: code, depth: depth}
	for range depth * count {
		tr.words = append(tr.words, codeword(t, code, random))
	}
	want, got := tr.frames(), tr.frames()
	for w := range tr.words {
		for p := spec.K; p < spec.N; p++ {
			got[tr.index(w, p)] = ^S(0)
		}
	}
	if err := code.EncodeFrames(got, depth); err != nil || !slices.Equal(got, want) {
		t.Fatalf("%+v, %d frames of depth %d: wrong parity (error %v)", spec, count, depth, err)
	}

	maxErrors := []int{spec.N, random.IntN(checks/2 + 1)}[random.IntN(3)/2]
	erasedOneIn, worst := []int{1 << 30, 20, 1}[random.IntN(3)], checks/2+random.IntN(3)
	var erasures []int
	erasuresOf := make([][]int, len(tr.words))
	for w, word := range tr.words {
		for range random.IntN(worst + 1) {
			word[random.IntN(spec.N)] = S(random.IntN(1 << spec.Bits))
		}
		if random.IntN(erasedOneIn) > 0 {
			continue
		}
		for range random.IntN(checks + 2) {
			p := random.IntN(spec.N)
			word[p] = S(random.Uint32())
			erasuresOf[w] = append(erasuresOf[w], p)
			erasures = append(erasures, tr.index(w, p))
		}
	}
	got = tr.frames()
	wantCounts, wantText := make([]int, len(tr.words)), ""
	for w, word := range slices.Backward(tr.words) {
		changed, err := code.DecodeAtMost(word, erasuresOf[w], maxErrors)
		wantCounts[w] = len(changed)
		if err != nil {
			wantCounts[w] = -1
			wantText = fmt.Sprintf("of %d words, of which the first is word %d of frame %d", len(tr.words), w%depth, w/depth)
		}
	}
	uncounted, counts, given := slices.Clone(got), slices.Repeat([]int{99}, len(tr.words)), slices.Clone(erasures)
	for _, err := range []error{
		code.DecodeFramesAtMost(got, depth, erasures, counts, maxErrors),
		code.DecodeFramesAtMost(uncounted, depth, erasures, nil, maxErrors),
	} {
		if (err == nil) != (wantText == "") || err != nil && (!errors.Is(err, block.ErrUncorrectable) || !strings.HasSuffix(err.Error(), wantText)) {
			t.Fatalf("%+v, %d frames of depth %d: got %v, want %q", spec, count, depth, err, wantText)
		}
	}
	if !slices.Equal(got, tr.frames()) || !slices.Equal(uncounted, got) || !slices.Equal(counts, wantCounts) || !slices.Equal(erasures, given) {
		t.Fatalf("%+v, %d frames of depth %d: counted %v, want %v, or the symbols differ", spec, count, depth, counts, wantCounts)
	}
}

func TestFramesAreCodedAsTheirWords(t *testing.T) {
	random := seeded()
	aes := block.Spec{Bits: 8, Poly: 0x11b, Generator: 3, N: 40, K: 33, FirstRoot: 1}
	for _, spec := range []block.Spec{block.CCSDSDual(), block.CCSDS239(), block.QR(136, 128), block.QR(3, 1), block.QR(2, 1), aes} {
		code := mustNew[byte](t, spec)
		for depth := 1; depth <= 8; depth++ {
			for _, count := range []int{0, 1, 32/depth + random.IntN(2), 256/depth + random.IntN(40/depth)} {
				framesMatchWords(t, code, random, depth, count)
			}
		}
	}
	for _, shape := range [][2]int{{1, 600}, {3, 16}, {33, 1}, {33, 18}, {255, 17}} {
		framesMatchWords(t, mustNew[byte](t, aes), random, shape[0], shape[1])
	}
	for _, depth := range []int{1, 2, 5, 9} {
		framesMatchWords(t, mustNew[uint16](t, aes), random, depth, 40)
		framesMatchWords(t, mustNew[byte](t, block.Spec{Bits: 5, Poly: polys[5], N: 31, K: 25}), random, depth, 40)
		framesMatchWords(t, mustNew[uint16](t, block.Spec{Bits: 10, Poly: polys[10], N: 50, K: 44}), random, depth, 40)
	}
}

func TestWordsLieEndToEnd(t *testing.T) {
	code, random := mustNew[byte](t, block.DVB()), seeded()
	var want []byte
	for range 100 {
		want = append(want, codeword(t, code, random)...)
	}
	words, counts := slices.Clone(want), make([]int, 100)
	words[203]++
	if err := code.EncodeWords(words); err != nil || !slices.Equal(words, want) {
		t.Fatalf("wrong parity (error %v)", err)
	}
	words[204]++
	words[407]++
	if err := code.DecodeWords(words, counts); err != nil || !slices.Equal(words, want) || !slices.Equal(counts[:3], []int{0, 2, 0}) {
		t.Errorf("counted %v (error %v)", counts[:3], err)
	}
}

func TestCleanWordsCountZero(t *testing.T) {
	const count = 40 // enough for the lanes
	counts := slices.Repeat([]int{-1}, count)
	err := mustNew[byte](t, block.DVB()).DecodeWords(make([]byte, count*204), counts)
	if err != nil || !slices.Equal(counts, make([]int, count)) {
		t.Errorf("counted %v (error %v)", counts, err)
	}
}

func TestFramesDoNotAllocate(t *testing.T) {
	testenv.SkipUnderRace(t)
	code := mustNew[byte](t, block.CCSDS())
	for _, count := range []int{1, 70} {
		frames := make([]byte, count*5*255)
		allocations := testing.AllocsPerRun(10, func() {
			encodeErr := code.EncodeFrames(frames, 5)
			frames[7]++
			if err := errors.Join(encodeErr, code.DecodeFrames(frames, 5, nil, nil)); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 {
			t.Errorf("%d frames: %v allocations", count, allocations)
		}
	}
}

func TestFrameErrors(t *testing.T) {
	code := mustNew[byte](t, block.Spec{Bits: 4, Poly: 0x13, N: 3, K: 1})
	frames := []byte{1, 0, 0, 0, 0, 0, 0, 16, 0, 0, 0, 0}
	before := slices.Clone(frames)
	wantError(t, code.EncodeFrames(frames, 0), block.ErrRange, "a depth of 0")
	wantError(t, code.DecodeFrames(nil, 256, nil, nil), block.ErrRange, "a depth of 256")
	wantError(t, code.EncodeWords(frames[:4]), block.ErrLength, "4 symbols are not whole frames of 3")
	wantError(t, code.DecodeFrames(frames, 3, nil, nil), block.ErrLength, "12 symbols are not whole frames of 9")
	wantError(t, code.DecodeWords(frames, []int{}), block.ErrLength, "0 counts for 4 words")
	wantError(t, code.DecodeFrames(frames, 2, []int{12, 7}, nil), block.ErrRange, "erasure at 12")
	wantError(t, code.DecodeFrames(frames, 2, []int{7, -1}, nil), block.ErrRange, "erasure at -1")
	wantError(t, code.DecodeFramesAtMost(frames, 2, nil, nil, -1), block.ErrRange, "a cap of -1")
	wantError(t, code.DecodeFrames(frames, 2, []int{6}, nil), block.ErrSymbol, "0x10 at position 7")
	wantError(t, code.EncodeFrames(frames, 2), block.ErrSymbol, "0x10 at position 7")
	if !slices.Equal(frames, before) {
		t.Errorf("refused calls left %v", frames)
	}
}
