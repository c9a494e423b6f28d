package bytesize

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]int{
		"0": 0, "010": 10, "7B": 7, "4k": 4096, "4K": 4096, "4 KiB": 4096, "  4k  ": 4096, "3m": 3 << 20, "1g": 1 << 30, "1GiB": 1 << 30,
		"4KB": 4000, "4kb": 4000, "2MB": 2e6, "1GB": 1e9,
		"1.5MiB": 3 << 19, ".5k": 512, "0.001KB": 1, "1.001KB": 1001, "2.000MB": 2e6,
		"0.000000000931322574615478515625GiB": 1, strings.Repeat("0", 50) + "1": 1, "1." + strings.Repeat("0", 50) + "k": 1024,
		strconv.Itoa(math.MaxInt): math.MaxInt, strconv.Itoa(math.MaxInt>>30) + "G": math.MaxInt >> 30 << 30,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%q: got %d, %v, want %d", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, texts := range map[error][]string{
		errSyntax:   {"", "k", ".", "1.", "-1", "1,5MB", "1.2.3k", "1e3", "1/2k", "4kk", "4 096", "4Mbit"},
		errFraction: {"1.5", "4.000", "1.1KiB", "0.0001KB", "1.0000000000000000001GB", "0." + strings.Repeat("3", 50) + "G"},
		errTooLarge: {strconv.FormatUint(math.MaxInt+1, 10), strconv.Itoa(math.MaxInt>>30+1) + "G", "18446744073709551617", strings.Repeat("9", 50)},
	} {
		for _, text := range texts {
			if got, err := Parse(text); !errors.Is(err, want) {
				t.Errorf("%q: got %d, %v, want %v", text, got, err, want)
			}
		}
	}
}
