//go:build libfec

package bench

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/rs/block"
)

func randomWord[S byte | uint16](tb testing.TB, spec block.Spec, random *rand.Rand) (*block.Code[S], []S) {
	code, err := block.New[S](spec)
	if err != nil {
		tb.Fatal(err)
	}
	word := make([]S, spec.N)
	for i := range word {
		word[i] = S(random.IntN(1 << spec.Bits))
	}
	if err := code.Encode(word); err != nil {
		tb.Fatal(err)
	}
	return code, word
}

func spoiled[S byte | uint16](word []S, bits int, positions []int, random *rand.Rand) []S {
	word = slices.Clone(word)
	for _, p := range positions {
		word[p] ^= S(1 + random.IntN(1<<bits-1))
	}
	return word
}

func TestBlockCodesMatchLibfec(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	specs := []block.Spec{block.CCSDS(), block.CCSDS239(), block.DVB(), block.QR(26, 16), block.DataMatrix(12, 5)}
	for i, poly := range []uint32{0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b} {
		for range 5 {
			s := block.Spec{Bits: i + 2, Poly: poly, RootStep: 1 << random.IntN(min(i+2, 4))}
			order := 1<<s.Bits - 1
			s.N, s.FirstRoot = 2+random.IntN(min(order, 1000)-1), random.IntN(min(order, 200))
			s.K = s.N - 1 - random.IntN(min(s.N-1, 40))
			specs = append(specs, s)
		}
	}
	for _, spec := range specs {
		peer := newFecGeneral(spec)
		for range 5 {
			code, want := randomWord[uint16](t, spec, random)
			theirs := slices.Concat(want[:spec.K], make([]uint16, spec.N-spec.K))
			if peer.encode(theirs); !slices.Equal(theirs, want) {
				t.Fatalf("%+v: the parity differs", spec)
			}
			order, erased := random.Perm(spec.N), random.IntN(spec.N-spec.K+1)
			ours := spoiled(want, spec.Bits, order[:erased+(spec.N-spec.K-erased)/2], random)
			theirs = slices.Clone(ours)
			peer.decode(theirs, order[:erased])
			if _, err := code.Decode(ours, order[:erased]); err != nil || !slices.Equal(ours, want) || !slices.Equal(theirs, want) {
				t.Fatalf("%+v: ours right: %v (error %v); libfec right: %v", spec, slices.Equal(ours, want), err, slices.Equal(theirs, want))
			}
		}
		peer.free()
	}
}

var ccsdsSpecs = []block.Spec{block.CCSDS(), block.CCSDSDual()}

func TestCCSDSMatchesLibfec(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, spec := range ccsdsSpecs {
		for _, peer := range fecCCSDSCodecs(spec.DualBasis) {
			for errs := range 17 {
				code, want := randomWord[byte](t, spec, random)
				theirs := slices.Concat(want[:223], make([]byte, 32))
				if peer.encode(1, theirs); !slices.Equal(theirs, want) {
					t.Fatalf("%+v: the parity differs", spec)
				}
				ours := spoiled(want, 8, random.Perm(255)[:errs], random)
				count := peer.decode(1, ours, theirs)
				if changed, err := code.Decode(ours, nil); err != nil || len(changed) != count || !slices.Equal(ours, theirs) {
					t.Fatalf("%+v, %d errors: we changed %v (error %v), and libfec %d", spec, errs, changed, err, count)
				}
			}
		}
	}
}

// BenchmarkBlock has targets of 20 times libfec, and 40 times with 16 errors. Beside commit f9c382d, decoding
// has targets of 2 times for a clean word and 8 for 16 errors; with avx2-gfni 1 and 4, and with avx2 1 and 2.
func BenchmarkBlock(b *testing.B) {
	for _, spec := range ccsdsSpecs {
		random := rand.New(rand.NewPCG(1, 2))
		code, want := randomWord[byte](b, spec, random)
		word, name := slices.Clone(want), map[bool]string{false: "ccsds", true: "ccsds-dual"}[spec.DualBasis]
		libfec := func(run func(peer fecCCSDS, times int)) contender {
			var settings []contender
			for _, peer := range fecCCSDSCodecs(spec.DualBasis) {
				settings = append(settings, contender{name: "libfec", run: func(times int) { run(peer, times) }})
			}
			return fastest(settings)
		}
		b.Run(name+"/encode", func(b *testing.B) {
			contest(b, spec.K, repeat(b, "ours", func() error { return code.Encode(word) }),
				libfec(func(peer fecCCSDS, times int) { peer.encode(times, word) }))
		})
		for _, errs := range []int{0, 16} {
			received := spoiled(want, 8, random.Perm(255)[:errs], random)
			b.Run(fmt.Sprintf("%s/decode-%d", name, errs), func(b *testing.B) {
				contest(b, spec.K, repeat(b, "ours", func() error {
					copy(word, received)
					changed, err := code.Decode(word, nil)
					if err == nil && len(changed) != errs {
						err = errors.New("wrong number of corrections")
					}
					return err
				}), libfec(func(peer fecCCSDS, times int) {
					if peer.decode(times, received, word) != errs {
						b.Fatal("libfec: wrong number of corrections")
					}
				}))
			})
		}
	}
}
