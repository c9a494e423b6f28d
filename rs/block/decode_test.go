package block_test

import (
	"math/bits"
	"slices"
	"sync"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs/block"
)

// digits returns the n symbols of a number, of so many bits each.
func digits(number, n, width int) []byte {
	d := make([]byte, n)
	for i := range d {
		d[i] = byte(number >> (i * width) & (1<<width - 1))
	}
	return d
}

// Every word is a codeword plus a change of its parity, and decoding is linear. So
// trying every parity, with every set of erasures, tries every pattern there is.
// The answer to each comes from a search of all codewords.
func TestEveryWordOfSmallCodes(t *testing.T) {
	specs := []block.Spec{
		{Bits: 2, Poly: 0x7, N: 2, K: 1},
		{Bits: 2, Poly: 0x7, N: 3, K: 1, FirstRoot: 1, RootStep: 2},
		{Bits: 3, Poly: 0xb, N: 5, K: 2, FirstRoot: 5, RootStep: 3},
		{Bits: 3, Poly: 0xd, N: 7, K: 3, FirstRoot: 1},
	}
	if testing.Short() {
		specs = specs[:3]
	}
	for _, spec := range specs {
		code, checks := mustNew[byte](t, spec), spec.N-spec.K
		var codewords [][]byte
		for data := range 1 << (spec.Bits * spec.K) {
			word := digits(data, spec.N, spec.Bits)
			if err := code.Encode(word); err != nil {
				t.Fatal(err)
			}
			codewords = append(codewords, word)
		}
		for parity := range 1 << (spec.Bits * checks) {
			word := slices.Concat(codewords[len(codewords)-2][:spec.K], digits(parity, checks, spec.Bits))
			near := map[uint][]byte{} // by the positions that differ
			for _, c := range codewords {
				var mask uint
				for i := range c {
					mask |= uint(min(c[i]^word[i], 1)) << i
				}
				if bits.OnesCount(mask) <= checks {
					near[mask] = c
				}
			}
			for erased := range uint(1) << spec.N {
				var want []byte
				for mask, c := range near {
					if 2*bits.OnesCount(mask&^erased)+bits.OnesCount(erased) <= checks {
						want = c
					}
				}
				erasures := differing(digits(int(erased), spec.N, 1), make([]byte, spec.N))
				if got := decode(t, code, word, erasures, spec.N); !slices.Equal(got, want) {
					t.Fatalf("%+v: %v with erasures %v gave %v, want %v", spec, word, erasures, got, want)
				}
			}
		}
	}
}

// roundTrips damages words up to the bound and just past it.
func roundTrips[S symbol](t *testing.T, spec block.Spec, trials int) {
	code, random, checks := mustNew[S](t, spec), seeded(), spec.N-spec.K
	for trial := range trials {
		want, order := codeword(t, code, random), random.Perm(spec.N)
		word, erased := slices.Clone(want), random.IntN(checks+1)*(trial%2)
		errs := (checks - erased) / 2
		if trial%3 == 2 {
			errs = random.IntN(errs + 1)
		}
		for _, p := range order[:erased] {
			word[p] = S(random.Uint32()) // perhaps right, perhaps not even a symbol
		}
		spoil := func(p int) { word[p] ^= S(1 + random.IntN(1<<spec.Bits-1)) }
		for _, p := range order[erased:][:errs] {
			spoil(p)
		}
		if got := decode(t, code, word, order[:erased], errs); !slices.Equal(got, want) {
			t.Errorf("%+v: %d errors and %d erasures were not corrected", spec, errs, erased)
		}
		spoil(order[erased+errs])
		if got := decode(t, code, word, order[:erased], errs); got != nil && 2*errs+erased < checks {
			t.Errorf("%+v: %d errors passed a cap of %d", spec, errs+1, errs)
		}
	}
}

func TestRandomCodes(t *testing.T) {
	random := seeded()
	for width := 2; width <= 16; width++ {
		order := 1<<width - 1
		for range 6 {
			// A power of two never shares a factor with the order.
			spec := block.Spec{Bits: width, Poly: polys[width], FirstRoot: random.IntN(2 * order), RootStep: 1 << random.IntN(width)}
			spec.N = 2 + random.IntN(min(order, 600)-1)
			spec.K = spec.N - 1 - random.IntN(min(spec.N-1, 70))
			roundTrips[uint16](t, spec, 12)
			if width <= 8 {
				roundTrips[byte](t, spec, 12)
			}
		}
	}
}

func TestExtremeCodes(t *testing.T) {
	roundTrips[byte](t, block.QR(255, 1), 6)
	roundTrips[byte](t, block.QR(255, 254), 6)
	roundTrips[byte](t, block.Spec{Bits: 8, Poly: 0x11d, N: 85, K: 70, RootStep: 3}, 6) // x^3 has order 85
	// These are too large for tables.
	roundTrips[uint16](t, block.Spec{Bits: 16, Poly: polys[16], N: 65535, K: 65515, FirstRoot: 65000, RootStep: 7}, 2)
	if !testing.Short() {
		roundTrips[uint16](t, block.Spec{Bits: 12, Poly: polys[12], N: 2200, K: 1100, FirstRoot: 1}, 2)
	}
}

// Codes of different fields share nothing, and one code serves many goroutines.
func TestNamedCodesAtOnce(t *testing.T) {
	var all sync.WaitGroup
	for _, spec := range []block.Spec{
		block.CCSDS(), block.CCSDSDual(), block.DVB(), block.QR(26, 16), block.DataMatrix(8, 3),
		{Bits: 6, Poly: 0x43, N: 63, K: 51},
	} {
		roundTrips[uint16](t, spec, 12)
		code := mustNew[byte](t, spec)
		want := codeword(t, code, seeded())
		for g := range 3 {
			all.Go(func() {
				for i := range 200 {
					word := slices.Clone(want)
					word[g], word[3+i%5] = word[g]^1, 0
					if _, err := code.Decode(word, []int{3 + i%5}); err != nil || !slices.Equal(word, want) {
						t.Errorf("%+v: not restored (error %v)", spec, err)
					}
				}
			})
		}
	}
	all.Wait()
}

func TestTwoErrorsCanPassForOne(t *testing.T) {
	code := mustNew[byte](t, block.QR(255, 253))
	want, mistaken := codeword(t, code, seeded()), 0
	for value := 1; value < 256; value++ {
		word := slices.Clone(want)
		word[10] ^= 1
		word[200] ^= byte(value)
		if decode(t, code, word, nil, 1) != nil {
			mistaken++
		}
		if decode(t, code, word, nil, 0) != nil {
			t.Fatalf("value %d went undetected", value)
		}
	}
	if mistaken == 0 {
		t.Error("no miscorrection, so the cap was not put to the test")
	}
}

func TestChangedPositions(t *testing.T) {
	code := mustNew[byte](t, block.QR(255, 251))
	want := codeword(t, code, seeded())
	for _, c := range []struct {
		flips    map[int]byte
		erasures []int
		changed  []int
	}{
		{map[int]byte{141: 32, 71: 16}, nil, []int{71, 141}},
		{map[int]byte{0: 1}, []int{0}, []int{0}},
		{nil, []int{0, 9}, nil},
		{map[int]byte{254: 1, 3: 3}, []int{9, 3, 3, 9, 3}, []int{3, 254}},
	} {
		word := slices.Clone(want)
		for p, flip := range c.flips {
			word[p] ^= flip
		}
		if changed, err := code.Decode(word, c.erasures); err != nil || !slices.Equal(changed, c.changed) || !slices.Equal(word, want) {
			t.Errorf("%+v: got %v, %v", c, changed, err)
		}
	}
}

func TestFalseHintNeverGivesANonCodeword(t *testing.T) {
	code, random, refused := mustNew[byte](t, block.QR(24, 20)), seeded(), 0
	for range 3000 {
		word, order := codeword(t, code, random), random.Perm(24)
		for _, p := range order[:3] {
			word[p] ^= byte(1 + random.IntN(255))
		}
		if decode(t, code, word, order[3:4], 24) == nil {
			refused++
		}
	}
	if refused < 2900 {
		t.Errorf("only %d of 3000 were refused", refused)
	}
}

func noAllocation[S symbol](t *testing.T, spec block.Spec) {
	code := mustNew[S](t, spec)
	word := codeword(t, code, seeded())
	if n := testing.AllocsPerRun(10, func() {
		if _, err := code.Decode(word, []int{1, 2}); err != nil || code.Encode(word) != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%+v: %v allocations", spec, n)
	}
}

func TestCleanWordsDoNotAllocate(t *testing.T) {
	testenv.SkipUnderRace(t)
	noAllocation[byte](t, block.CCSDS())
	noAllocation[byte](t, block.CCSDSDual())
	noAllocation[uint16](t, block.DVB())
	noAllocation[uint16](t, block.Spec{Bits: 10, Poly: 0x409, N: 544, K: 514})
}

// FuzzDecode takes any bytes as a word. Zeros are a codeword, so sparse input is near one.
func FuzzDecode(f *testing.F) {
	f.Add(uint8(6), uint8(3), uint8(1), uint8(9), []byte{0, 0, 7, 0, 0, 0, 1, 0}, []byte{2})
	f.Add(uint8(10), uint8(1), uint8(0), uint8(1), []byte("far from any"), []byte{})
	f.Fuzz(func(t *testing.T, width, checks, root, maxErrors uint8, content, hints []byte) {
		spec := block.Spec{Bits: 2 + int(width%15), N: len(content), K: len(content) - 1 - int(checks), FirstRoot: int(root)}
		spec.Poly = polys[spec.Bits]
		code, err := block.New[uint16](spec)
		if err != nil {
			wantError(t, err, block.ErrSpec, "N is")
			return
		}
		word := make([]uint16, spec.N)
		for i, b := range content {
			word[i] = uint16(b) * 257 & (1<<spec.Bits - 1)
		}
		var erasures []int
		for _, h := range hints {
			erasures = append(erasures, int(h)%spec.N)
		}
		decode(t, code, word, erasures, int(maxErrors))
	})
}
