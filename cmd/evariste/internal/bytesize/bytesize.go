// Package bytesize reads numbers of bytes as people write them.
package bytesize

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Parse reads a whole number with an optional binary unit.
func Parse(text string) (int, error) {
	text = strings.ToLower(text)
	digits := strings.TrimRight(text, "kmgib ")
	unit := strings.TrimSpace(text[len(digits):])
	shift, known := map[string]int{"": 0, "b": 0, "k": 10, "kib": 10, "m": 20, "mib": 20, "g": 30, "gib": 30}[unit]
	n, err := strconv.ParseUint(digits, 10, 63)
	if !known || err != nil || n > math.MaxInt>>shift {
		return 0, errors.New("want a whole number of bytes, KiB, MiB or GiB, such as 4096 or 64KiB")
	}
	return int(n << shift), nil
}
