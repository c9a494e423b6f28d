package rs

import (
	"errors"
	"fmt"

	"github.com/evariste/evariste/rs/internal/locate"
	"github.com/evariste/evariste/rs/internal/matrix"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrShape means that no code has these numbers of data and parity shards.
	ErrShape = errors.New("rs: invalid number of data or parity shards")
	// ErrOption means that an option has a value outside its range.
	ErrOption = errors.New("rs: invalid option")
	// ErrShardCount means that a list does not have one entry per shard.
	ErrShardCount = errors.New("rs: wrong number of shards")
	// ErrShardSize means that a shard is empty, differs in size from another, or in [Leopard16] has an odd size.
	ErrShardSize = errors.New("rs: wrong shard size")
	// ErrOverlap means that a shard to be written shares memory with another.
	ErrOverlap = errors.New("rs: shards overlap")
	// ErrTooFewShards means that too many shards are missing.
	ErrTooFewShards = errors.New("rs: too few shards")
	// ErrRange means that an index, an offset or a length lies outside the shards.
	ErrRange = errors.New("rs: out of range")
	// ErrUncorrectable means that corruption was found, and is too much to repair.
	ErrUncorrectable = locate.ErrUncorrectable
	// ErrSingular means that under a [Custom] matrix, k or more shards are present, but do not determine a wanted one.
	ErrSingular = matrix.ErrSingular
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

func tooFewError(shards [][]byte, need int) error {
	present := make([]bool, len(shards))
	for i, s := range shards {
		present[i] = len(s) != 0
	}
	return tooFewPresentError(present, need)
}

func tooFewPresentError(present []bool, need int) error {
	const maxListed = 256
	var missing []int
	for i, isPresent := range present {
		if !isPresent {
			missing = append(missing, i)
		}
	}
	list := fmt.Sprint(missing[:min(len(missing), maxListed)])
	if len(missing) > maxListed {
		list += " and more"
	}
	return fmt.Errorf("%w: have %d, need %d; shards %s are missing", ErrTooFewShards, len(present)-len(missing), need, list)
}
