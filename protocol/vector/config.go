package vector

import (
	"cmp"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/vector/internal/geometry"
)

// Config is the same at every node.
type Config struct {
	// Faults is t. 0 means the most that n and Dimensions allow, the lesser of (n-1)/3 and
	// (n-1)/(d+1), which must be at least 1 from four nodes on. If that many are too costly
	// the call is refused; it never settles for fewer.
	Faults int
	// Dimensions is d, the length of every input, from 1 to 524287, which fills a frame.
	Dimensions int

	_ [0]func() // not comparable, so that it may gain any field
}

// faults checks the configuration for n nodes, and returns t.
func (c Config) faults(n int) (int, error) {
	d := c.Dimensions
	if d < 1 || d > maxDimensions {
		return 0, fmt.Errorf("%w: %d dimensions, want 1 to %d", protocol.ErrConfig, d, maxDimensions)
	}
	most := (n - 1) / max(3, d+1)
	if c.Faults < 0 || c.Faults > most {
		return 0, fmt.Errorf("%w: %d faults, and %d nodes tolerate at most %d in %d dimensions, as n >= max(3t+1, (d+1)t+1)",
			protocol.ErrConfig, c.Faults, n, most, d)
	}
	if most == 0 && n > 3 {
		return 0, fmt.Errorf("%w: %d nodes tolerate no fault in %d dimensions; one takes %d nodes", protocol.ErrConfig, n, d, d+2)
	}
	t := cmp.Or(c.Faults, most)
	return t, checkCost(n, d, t)
}

// checkCost refuses a search among n points that could take too long, whatever they are.
func checkCost(n, d, t int) error {
	if geometry.CanFind(n, d, t) {
		return nil
	}
	faults, dimensions := 0, 0 // they stop short of t and d, which have just failed
	for geometry.CanFind(n, d, faults+1) {
		faults++
	}
	for geometry.CanFind(n, dimensions+1, t) {
		dimensions++
	}
	return fmt.Errorf("%w: exact arithmetic for t = %d and d = %d could take minutes; with n = %d, this d allows t up to %d, and this t allows d up to %d",
		ErrTooCostly, t, d, n, faults, dimensions)
}
