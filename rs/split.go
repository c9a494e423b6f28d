package rs

import (
	"fmt"
	"io"
	"math"

	"github.com/evariste/evariste/internal/overlap"
)

const cacheLine = 64

// Alloc returns count zeroed shards of size bytes, placed as the kernels like
// them: each starts on a cache line, and they fall in different cache sets. They
// share one allocation, but no shard's capacity reaches another.
func Alloc(count, size int) ([][]byte, error) {
	if count < 0 || size < 0 || size > maxAlloc-2*cacheLine || count > maxAlloc/(size+2*cacheLine) {
		return nil, fmt.Errorf("%w: %d shards of %d bytes", ErrRange, count, size)
	}
	// An odd number of lines apart, the shards' columns spread over all cache sets.
	lines := roundUp(size, cacheLine) / cacheLine
	pitch := (lines | 1) * cacheLine
	memory := make([]byte, count*pitch+cacheLine)
	untilAligned := -overlap.Address(memory) % cacheLine
	memory = memory[untilAligned:]
	shards := make([][]byte, count)
	for i := range shards {
		shards[i] = memory[i*pitch:][:size:size]
	}
	return shards, nil
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// maxAlloc keeps Alloc's arithmetic, and the length it passes to make, in range.
const maxAlloc = min(math.MaxInt, 1<<40) - cacheLine

// Split cuts data into data shards of equal size, padding the end with zeros,
// and adds zeroed parity shards, ready for [Code.Encode]. Keep len(data) for
// [Code.Join].
//
// Shards that lie wholly within data share its memory; the rest are new. Nothing
// past len(data) is touched, and no shard's capacity reaches another.
//
// Empty data is an error, since an empty shard means a missing one.
func (c *Code) Split(data []byte) ([][]byte, error) {
	if c.isZero() {
		return nil, errZeroCode
	}
	if len(data) == 0 {
		return nil, fmt.Errorf("%w: there is no data to split", ErrShardSize)
	}
	size := (len(data)-1)/c.data + 1
	size = roundUp(size, c.symbolSize)
	rest, err := Alloc(c.TotalShards()-len(data)/size, size)
	if err != nil {
		return nil, err
	}
	shards := make([][]byte, 0, c.TotalShards())
	for ; len(data) >= size; data = data[size:] {
		shards = append(shards, data[:size:size])
	}
	if len(data) > 0 {
		copy(rest[0], data)
	}
	return append(shards, rest...), nil
}

// Join writes the first length bytes of the data shards to w, undoing
// [Code.Split]. It takes all shards or only the data shards. If one that it
// needs is missing, it writes nothing: call [Code.ReconstructData] first.
func (c *Code) Join(w io.Writer, shards [][]byte, length int) error {
	if c.isZero() {
		return errZeroCode
	}
	if len(shards) != c.TotalShards() && len(shards) != c.data {
		return fmt.Errorf("%w: got %d shards, want %d or %d", ErrShardCount, len(shards), c.TotalShards(), c.data)
	}
	needed, held := 0, 0
	for ; held < length && needed < c.data; needed++ {
		if len(shards[needed]) == 0 {
			return fmt.Errorf("%w: data shard %d is missing", ErrTooFewShards, needed)
		}
		held += len(shards[needed])
	}
	if err := checkOneSize(shards[:c.data]); err != nil {
		return err
	}
	if length < 0 || held < length {
		return fmt.Errorf("%w: length %d, and the data shards hold %d bytes", ErrRange, length, c.data*shardSize(shards))
	}
	for i, s := range shards[:needed] {
		s = s[:min(len(s), length)]
		n, err := w.Write(s)
		if err == nil && n < len(s) {
			err = io.ErrShortWrite
		}
		if err != nil {
			return fmt.Errorf("rs: writing shard %d: %w", i, err)
		}
		length -= n
	}
	return nil
}
