package engine

import "slices"

// Resize returns s with n elements of any content. It allocates only to grow.
func Resize[S ~[]E, E any](s S, n int) S { return slices.Grow(s[:0], n)[:n] }

// AppendRanges appends bytes lo to hi of each shard that is present.
func AppendRanges(ranges, shards [][]byte, lo, hi int) [][]byte {
	for _, s := range shards {
		if len(s) > 0 {
			ranges = append(ranges, s[lo:hi])
		}
	}
	return ranges
}
