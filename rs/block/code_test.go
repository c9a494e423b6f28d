package block_test

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/block"
)

// The definition: a codeword, highest power first, vanishes at the roots.
func TestCodewordsVanishAtTheRoots(t *testing.T) {
	for _, spec := range []block.Spec{
		block.CCSDS(), block.CCSDS239(), block.DVB(), block.DataMatrix(8, 3),
		{Bits: 8, Poly: 0x11b, Generator: 3, N: 255, K: 245, FirstRoot: 1, RootStep: 2},
		{Bits: 4, Poly: 0x1f, Generator: 7, N: 15, K: 11, RootStep: 1},
		{Bits: 4, Poly: 0x13, N: 15, K: 9, FirstRoot: 14, RootStep: 7},
		{Bits: 16, Poly: 0x1100b, N: 60_000, K: 59_980, FirstRoot: math.MaxInt32 - 50, RootStep: 11},
	} {
		f, err := gf.NewWithGenerator(spec.Bits, spec.Poly, cmp.Or(spec.Generator, 2))
		if err != nil {
			t.Fatal(err)
		}
		word := codeword(t, mustNew[uint16](t, spec), seeded())
		for i := range spec.N - spec.K {
			root, value := f.Exp(uint16(int64(spec.RootStep)*int64(spec.FirstRoot+i)%(1<<spec.Bits-1))), uint16(0)
			for _, s := range word {
				value = f.Mul(value, root) ^ s
			}
			if value != 0 {
				t.Errorf("%+v: the word is %d at root %d", spec, value, i)
			}
		}
	}
}

// CCSDS chose the roots of both codes so that their generator polynomials read the same in both directions.
// A word whose only data is a last 1 is that polynomial.
func TestCCSDSGeneratorsAreSymmetric(t *testing.T) {
	for _, spec := range []block.Spec{block.CCSDS(), block.CCSDS239()} {
		word := make([]byte, spec.N)
		generator := word[spec.K-1:]
		generator[0] = 1
		err := mustNew[byte](t, spec).Encode(word)
		reversed := slices.Clone(generator)
		slices.Reverse(reversed)
		if err != nil || !slices.Equal(generator, reversed) {
			t.Errorf("%+v: the generator is %v (error %v)", spec, generator, err)
		}
	}
}

// The dual basis belongs to the field, whichever element generates it. With x^11 for the generator and a step of 1, the roots are those of CCSDS.
func TestTheDualBasisIgnoresTheGenerator(t *testing.T) {
	spec := block.CCSDSDual()
	want := codeword(t, mustNew[byte](t, spec), seeded())
	f, err := gf.New(spec.Bits, spec.Poly)
	if err != nil {
		t.Fatal(err)
	}
	spec.Generator = f.Exp(11)
	spec.RootStep = 1
	if !slices.Equal(codeword(t, mustNew[byte](t, spec), seeded()), want) {
		t.Error("the parity differs from that of CCSDS")
	}
}

// The tests in bench/ show that the named ones are libfec's bytes too.
func TestNamedSpecsAreGolden(t *testing.T) {
	golden, err := os.ReadFile("testdata/parity.golden")
	if err != nil {
		t.Fatal(err)
	}
	for name, spec := range map[string]block.Spec{
		"ccsds": block.CCSDS(), "ccsds-dual": block.CCSDSDual(), "dvb": block.DVB(),
		"qr": block.QR(26, 16), "datamatrix": block.DataMatrix(12, 5),
		"ccsds-239": block.CCSDS239(), "ccsds-239-dual": block.CCSDS239Dual(),
		"aes-field": {Bits: 8, Poly: 0x11b, Generator: 3, N: 40, K: 30},
	} {
		word := make([]byte, spec.N)
		for i := range word {
			word[i] = byte(i*i + 1)
		}
		if err := mustNew[byte](t, spec).Encode(word); err != nil {
			t.Fatal(err)
		}
		if line := fmt.Sprintf("%s %x", name, sha256.Sum256(word)); !slices.Contains(strings.Split(string(golden), "\n"), line) {
			t.Errorf("not golden: %s", line)
		}
	}
}

// TestKnownAnswers reads published codewords from a file outside the repository.
func TestKnownAnswers(t *testing.T) {
	const variable = "EVARISTE_BLOCK_VECTORS"
	path := os.Getenv(variable)
	if path == "" {
		t.Skip(variable + " is not set")
	}
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var vectors []struct {
		Name         string
		Bits         int
		Poly         uint32
		FirstRoot    int `json:"first_root"`
		RootStep     int `json:"root_step"`
		Data, Parity []uint16
	}
	if err := json.Unmarshal(text, &vectors); err != nil || len(vectors) == 0 {
		t.Fatalf("%d vectors (error %v)", len(vectors), err)
	}
	for _, v := range vectors {
		t.Run(v.Name, func(t *testing.T) {
			want := slices.Concat(v.Data, v.Parity)
			spec := block.Spec{Bits: v.Bits, Poly: v.Poly, N: len(want), K: len(v.Data), FirstRoot: v.FirstRoot, RootStep: v.RootStep}
			for prefix, named := range map[string]func(n, k int) block.Spec{"qr-": block.QR, "datamatrix-": block.DataMatrix} {
				if strings.HasPrefix(v.Name, prefix) && named(spec.N, spec.K) != spec {
					t.Errorf("the named spec is %+v, want %+v", named(spec.N, spec.K), spec)
				}
			}
			code, word := mustNew[uint16](t, spec), slices.Concat(v.Data, make([]uint16, len(v.Parity)))
			if err := code.Encode(word); err != nil || !slices.Equal(word, want) {
				t.Fatalf("encoded %v, want %v (error %v)", word, want, err)
			}
			for i := range len(v.Parity) / 2 {
				word[2*i] ^= 5
			}
			if got := decode(t, code, word, nil, spec.N); !slices.Equal(got, want) {
				t.Errorf("decoded %v, want %v", got, want)
			}
		})
	}
}

func TestSpecErrors(t *testing.T) {
	for text, spec := range map[string]block.Spec{
		"at most 2^8 - 1 = 255": block.QR(256, 200),
		"K is 0":                block.QR(10, 0),
		"K is 10 and N is 10":   block.QR(10, 10),
		"N is -3":               block.QR(-3, 1),
		"0 bits":                {},
		"not primitive":         {Bits: 8, Poly: 0x11b, N: 10, K: 5},
		"a generator such as 3": {Bits: 8, Poly: 0x11b, N: 10, K: 5},
		"powers of 8 repeat":    {Bits: 8, Poly: 0x11d, N: 10, K: 5, Generator: 8},
		"need uint16":           {Bits: 10, Poly: 0x409, N: 10, K: 5},
		"must not be negative":  {Bits: 8, Poly: 0x11d, N: 10, K: 5, FirstRoot: -1},
		"RootStep -1 must not":  {Bits: 8, Poly: 0x11d, N: 10, K: 5, RootStep: -1},
		"repeat after 85":       {Bits: 8, Poly: 0x11d, N: 86, K: 5, RootStep: 3},
		"repeat after 1 ":       {Bits: 8, Poly: 0x11d, N: 2, K: 1, RootStep: 255},
		"DualBasis needs":       {Bits: 8, Poly: 0x11d, N: 10, K: 5, DualBasis: true},
	} {
		_, err := block.New[byte](spec)
		wantError(t, err, block.ErrSpec, text)
	}
}

func TestWordErrors(t *testing.T) {
	code := mustNew[byte](t, block.Spec{Bits: 4, Poly: 0x13, N: 6, K: 4})
	word := []byte{1, 2, 16, 4, 0, 0}
	try := func(word []byte, erasures []int, maxErrors int) error {
		_, err := code.DecodeAtMost(word, erasures, maxErrors)
		return err
	}
	wantError(t, code.Encode(word[:5]), block.ErrLength, "5 symbols, and N is 6")
	wantError(t, try(nil, nil, 1), block.ErrLength, "0 symbols")
	wantError(t, try(word, []int{2, 6}, 1), block.ErrRange, "position 6")
	wantError(t, try(word, []int{-1}, 1), block.ErrRange, "position -1")
	wantError(t, try(word, nil, -1), block.ErrRange, "cap of -1")
	wantError(t, try(word, []int{0, 1, 2}, 1), block.ErrUncorrectable, "3 erasures")
	wantError(t, try(word, nil, 1), block.ErrSymbol, "0x10 at position 2")
	wantError(t, code.Encode(word), block.ErrSymbol, "0x10 at position 2")
	if !slices.Equal(word, []byte{1, 2, 16, 4, 0, 0}) {
		t.Errorf("refused calls left %v", word)
	}
}
