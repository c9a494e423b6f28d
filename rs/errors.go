package rs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrShape means that no code has these numbers of data and parity shards.
	ErrShape = errors.New("rs: invalid number of data or parity shards")
	// ErrOption means that an option has a value outside its range.
	ErrOption = errors.New("rs: invalid option")
	// ErrShardCount means that a list does not have one entry per shard.
	ErrShardCount = errors.New("rs: wrong number of shards")
	// ErrShardSize means that a shard is empty, or differs in size from another.
	ErrShardSize = errors.New("rs: wrong shard size")
	// ErrOverlap means that a shard to be written shares memory with another.
	ErrOverlap = errors.New("rs: shards overlap")
	// ErrTooFewShards means that too many shards are missing.
	ErrTooFewShards = errors.New("rs: too few shards")
	// ErrRange means that an index, an offset or a length lies outside the shards.
	ErrRange = errors.New("rs: out of range")
	// ErrUncorrectable means that corruption was found, and is too much to repair.
	ErrUncorrectable = errors.New("rs: corrupt beyond repair")
	// ErrSingular means that under a [Custom] matrix, the shards that were taken do not determine the rest.
	ErrSingular = errors.New("rs: singular matrix")
	// ErrUnsupported means that the call does not apply to the code's layout.
	ErrUnsupported = errors.New("rs: not for this layout")
)

var errZeroCode = fmt.Errorf("%w: the Code was not made by New", ErrShape)

// isZero reports whether c is a zero value, which no list of shards fits.
func (c *Code) isZero() bool { return c.data == 0 }

func (c *Code) countError(what string, got, want int) error {
	if c.isZero() {
		return errZeroCode
	}
	return fmt.Errorf("%w: got %d %s, want %d", ErrShardCount, got, what, want)
}

// An operand is a slice in a call, with the name that its errors give it.
type operand struct {
	name    string
	bytes   []byte
	written bool
}

// numbered makes operands of consecutive shards, the first having the given index.
func numbered(shards [][]byte, first int, written bool) []operand {
	list := make([]operand, len(shards))
	for i, s := range shards {
		list[i] = operand{fmt.Sprintf("shard %d", first+i), s, written}
	}
	return list
}

// explain says what is wrong with operands that were refused. Calls leave their
// checks to gf, which has to make them anyway, and come here to name the shard.
func explain(operands ...operand) error {
	// Blame the shard that differs from most others.
	votes, usual := map[int]int{}, operands[0]
	for _, o := range operands {
		if len(o.bytes) == 0 {
			return fmt.Errorf("%w: %s is empty", ErrShardSize, o.name)
		}
		votes[len(o.bytes)]++
	}
	for _, o := range operands {
		if votes[len(o.bytes)] > votes[len(usual.bytes)] {
			usual = o
		}
	}
	for _, o := range operands {
		if len(o.bytes) != len(usual.bytes) {
			return fmt.Errorf("%w: %s has %d bytes and %s has %d",
				ErrShardSize, o.name, len(o.bytes), usual.name, len(usual.bytes))
		}
	}
	// They have one size, so if any operand overlaps a written one, its neighbour in memory does.
	byAddress := make([]int, len(operands))
	for i := range byAddress {
		byAddress[i] = i
	}
	slices.SortStableFunc(byAddress, func(i, j int) int {
		return cmp.Compare(overlap.Address(operands[i].bytes), overlap.Address(operands[j].bytes))
	})
	for at, i := range byAddress[1:] {
		a, b := operands[min(i, byAddress[at])], operands[max(i, byAddress[at])]
		if (a.written || b.written) && overlap.Pair(a.bytes, b.bytes) {
			return fmt.Errorf("%w: %s and %s", ErrOverlap, a.name, b.name)
		}
	}
	return fmt.Errorf("%w: the shards changed during the call", ErrShardSize)
}

func presentOperands(operands []operand) []operand {
	return slices.DeleteFunc(operands, func(o operand) bool { return len(o.bytes) == 0 })
}

// explainWritten explains the shards that are present or to be written, the latter at the given size.
func explainWritten(shards [][]byte, size int, written func(shard int) bool) error {
	operands := numbered(shards, 0, false)
	for i, o := range operands {
		if written(i) {
			operands[i] = operand{o.name, o.bytes[:size], true}
		}
	}
	return explain(presentOperands(operands)...)
}

func tooFewError(shards [][]byte, need int) error {
	var missing []int
	for i, s := range shards {
		if len(s) == 0 {
			missing = append(missing, i)
		}
	}
	list := fmt.Sprint(missing[:min(len(missing), maxShards)])
	if len(missing) > maxShards {
		list += " and more"
	}
	return fmt.Errorf("%w: have %d, need %d; shards %s are missing", ErrTooFewShards, len(shards)-len(missing), need, list)
}
