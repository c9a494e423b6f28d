// Package bytesize reads numbers of bytes as people write them.
package bytesize

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"strings"
)

var (
	errSyntax   = errors.New("want a number of bytes, KiB, MiB, GiB, KB, MB or GB, such as 4096, 64KiB or 1.5MB")
	errFraction = errors.New("that is not a whole number of bytes")
	errTooLarge = errors.New("that is too many bytes")
)

var units = map[string]int64{
	"": 1, "b": 1,
	"k": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gib": 1 << 30, "gb": 1e9,
}

// syntax has the digits before the point, those after it, and the unit.
var syntax = regexp.MustCompile(`^\s*(\d*)(?:\.(\d+))?\s*([a-z]*)\s*$`)

// maxDigits bounds the arithmetic. An int has at most 19 digits, and one byte is a GiB to 30 places.
const maxDigits = 30

// Parse reads a decimal number with an optional unit, in either case. KB, MB and GB are powers
// of 1000. KiB, MiB and GiB are powers of 1024, and so are K, M and G. The result is exact:
// a fraction is taken only if it comes to a whole number of bytes.
func Parse(text string) (int, error) {
	parts := syntax.FindStringSubmatch(strings.ToLower(text))
	if parts == nil {
		return 0, errSyntax
	}
	whole, fraction, unit := parts[1], parts[2], units[parts[3]]
	if unit == 0 || whole+fraction == "" {
		return 0, errSyntax
	}
	if unit == 1 && fraction != "" { // even 4.000, which to many is four thousand
		return 0, errFraction
	}
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	if len(whole) > maxDigits {
		return 0, errTooLarge
	}
	if len(fraction) > maxDigits {
		return 0, errFraction
	}

	size, _ := new(big.Rat).SetString("0" + whole + "." + fraction + "0")
	size.Mul(size, big.NewRat(unit, 1))
	if size.Cmp(big.NewRat(math.MaxInt, 1)) > 0 {
		return 0, errTooLarge
	}
	if !size.IsInt() {
		return 0, errFraction
	}
	return int(size.Num().Int64()), nil
}
