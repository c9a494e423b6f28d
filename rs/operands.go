package rs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

// An engine has to check its operands anyway, so the calls leave that to it. Only
// when it refuses do they come here, to find out why and to name the shard.

// An operand is a slice in a call, with the name that errors give it.
type operand struct {
	name  string
	bytes []byte
	use   use
}

// A use is what a call does with an operand.
type use int

const (
	read use = iota
	written
	rebuilt // written, in the capacity of a missing shard
)

// numbered makes operands of consecutive shards, the first having the given index.
func numbered(shards [][]byte, first int, u use) []operand {
	list := make([]operand, len(shards))
	for i, s := range shards {
		list[i] = operand{fmt.Sprintf("shard %d", first+i), s, u}
	}
	return list
}

func withoutEmpty(operands []operand) []operand {
	return slices.DeleteFunc(operands, func(o operand) bool { return len(o.bytes) == 0 })
}

// explain says what is wrong with operands that were refused. There is at least one.
func (c *Code) explain(operands ...operand) error {
	if err := findWrongSize(operands); err != nil {
		return err
	}
	if err := c.checkSymbols(len(operands[0].bytes)); err != nil {
		return err
	}
	if err := findOverlap(operands); err != nil {
		return err
	}
	return fmt.Errorf("%w: the shards changed during the call", ErrShardSize)
}

// findWrongSize blames an empty operand, or else one that differs in size from most others.
func findWrongSize(operands []operand) error {
	votes := map[int]int{} // by size
	for _, o := range operands {
		if len(o.bytes) == 0 {
			return fmt.Errorf("%w: %s is empty", ErrShardSize, o.name)
		}
		votes[len(o.bytes)]++
	}
	usual := operands[0]
	for _, o := range operands {
		if votes[len(o.bytes)] > votes[len(usual.bytes)] {
			usual = o
		}
	}
	for _, o := range operands {
		if len(o.bytes) != len(usual.bytes) {
			return fmt.Errorf("%w: %s has %d bytes and %s has %d", ErrShardSize, o.name, len(o.bytes), usual.name, len(usual.bytes))
		}
	}
	return nil
}

// findOverlap blames two operands that share memory, if one of them is written. The operands
// have one size, so it is enough to test neighbours in memory.
func findOverlap(operands []operand) error {
	byAddress := make([]int, len(operands))
	for i := range byAddress {
		byAddress[i] = i
	}
	slices.SortStableFunc(byAddress, func(i, j int) int {
		return cmp.Compare(overlap.Address(operands[i].bytes), overlap.Address(operands[j].bytes))
	})
	for at := 1; at < len(byAddress); at++ {
		i, j := byAddress[at-1], byAddress[at]
		a, b := operands[min(i, j)], operands[max(i, j)]
		if (a.use != read || b.use != read) && overlap.Pair(a.bytes, b.bytes) {
			return overlapError(a, b)
		}
	}
	return nil
}

func overlapError(a, b operand) error {
	detail := a.name + " and " + b.name
	if a.use == rebuilt {
		detail = "the capacity of missing " + detail
	}
	if b.use == rebuilt {
		detail += "; missing " + b.name + " would be rebuilt in its capacity"
	}
	return fmt.Errorf("%w: %s", ErrOverlap, detail)
}

// checkPresent checks that the shards that are present have one size, of whole symbols.
func (c *Code) checkPresent(shards [][]byte) error {
	if err := checkOneSize(shards); err != nil {
		return err
	}
	return c.checkSymbols(shardSize(shards))
}

// checkOneSize checks that the shards that are present have one size.
func checkOneSize(shards [][]byte) error {
	size := shardSize(shards)
	for _, s := range shards {
		if len(s) != 0 && len(s) != size {
			return findWrongSize(withoutEmpty(numbered(shards, 0, read)))
		}
	}
	return nil
}

func (c *Code) checkSymbols(size int) error {
	if c.endsInsideSymbol(size) {
		return fmt.Errorf("%w: %d bytes, and a symbol of %v takes two", ErrShardSize, size, c.layout)
	}
	return nil
}

func (c *Code) endsInsideSymbol(size int) bool { return size&(c.symbolSize-1) != 0 }

// shardSize returns the length of the first shard that is present, or 0.
func shardSize(shards [][]byte) int {
	for _, s := range shards {
		if len(s) != 0 {
			return len(s)
		}
	}
	return 0
}

// spare returns how many shards are present beyond k, which is negative if there are too few.
func (c *Code) spare(shards [][]byte) int {
	present := 0
	for _, s := range shards {
		if len(s) != 0 {
			present++
		}
	}
	return present - c.data
}
