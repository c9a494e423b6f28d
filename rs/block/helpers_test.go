package block_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/rs/block"
)

type symbol interface{ byte | uint16 }

// polys has a primitive polynomial for each size.
var polys = [...]uint32{
	2: 0x7, 3: 0xd, 4: 0x19, 5: 0x29, 6: 0x61, 7: 0x83, 8: 0x12d, 9: 0x221,
	10: 0x481, 11: 0xa01, 12: 0x1069, 13: 0x201b, 14: 0x402b, 15: 0xc001, 16: 0x1002d,
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(255, 223)) }

func mustNew[S symbol](tb testing.TB, spec block.Spec) *block.Code[S] {
	tb.Helper()
	code, err := block.New[S](spec)
	if err != nil {
		tb.Fatal(err)
	}
	return code
}

func codeword[S symbol](tb testing.TB, code *block.Code[S], random *rand.Rand) []S {
	tb.Helper()
	word := make([]S, code.Spec().N)
	for i := range word {
		word[i] = S(random.IntN(1 << code.Spec().Bits))
	}
	if err := code.Encode(word); err != nil {
		tb.Fatal(err)
	}
	return word
}

func differing[S symbol](a, b []S) (positions []int) {
	for i := range a {
		if a[i] != b[i] {
			positions = append(positions, i)
		}
	}
	return positions
}

// decode decodes a copy of word, and checks what is promised for any input. It
// returns nil if the word is uncorrectable.
func decode[S symbol](tb testing.TB, code *block.Code[S], word []S, erasures []int, maxErrors int) []S {
	got := slices.Clone(word)
	changed, err := code.DecodeAtMost(got, erasures, maxErrors)
	if !slices.Equal(changed, differing(word, got)) || err != nil && (changed != nil || !errors.Is(err, block.ErrUncorrectable)) {
		tb.Fatalf("%+v: reported %v, %v, and changed %v", code.Spec(), changed, err, differing(word, got))
	}
	if err != nil {
		return nil
	}
	again := slices.Clone(got)
	if err := code.Encode(again); err != nil || !slices.Equal(again, got) {
		tb.Fatalf("%+v: the result is not a codeword (error %v)", code.Spec(), err)
	}
	erased := slices.Compact(slices.Sorted(slices.Values(erasures)))
	errs := len(slices.DeleteFunc(changed, func(p int) bool { return slices.Contains(erased, p) }))
	if errs > maxErrors || 2*errs+len(erased) > code.Spec().N-code.Spec().K {
		tb.Fatalf("%+v: corrected %d errors with %d erasures", code.Spec(), errs, len(erased))
	}
	return got
}

func wantError(tb testing.TB, got, want error, text string) {
	tb.Helper()
	if !errors.Is(got, want) || !strings.Contains(got.Error(), text) {
		tb.Errorf("got %v, want %v with %q", got, want, text)
	}
}
