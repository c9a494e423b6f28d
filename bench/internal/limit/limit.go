// Package limit has the loops that show what the hardware can do at most: its
// multiply instruction alone, and moving bytes with no arithmetic. They need
// AVX-512 and GFNI, and share no code with the kernels that they judge.
package limit

// RoundProducts is the number of bytes that one round of [Multiply] multiplies.
const RoundProducts = 16 * 64

// chunk is how many adjacent bytes a walk reads or writes at a time.
const chunk = 256

// A walk reads so many chunks that lie a stride apart, writes so many likewise,
// steps on, and does that for each column. The assembly knows its fields.
type walk struct {
	src, dst                 *byte
	reads, writes            int
	stride, srcStep, dstStep int
	columns                  int
	streams                  int // 1 to write past the cache
	ahead                    int // how far to prefetch, or 0
}

// A Mover reads some memory and writes some more, so many times.
type Mover func(times int)

// Movers returns several ways to move through memory, for so many slices read and so many
// written, and the bytes in those that are read. The fastest
// is the bandwidth of the cache level that the memory lives in.
//
// The memory must start on a cache line. If it is very short, more is used, which
// still fits the first level.
func Movers(memory []byte, reads, writes int) (movers []Mover, bytesRead int) {
	const firstLevel = 24 << 10
	if len(memory) < firstLevel || len(memory) < (reads+writes)*chunk {
		memory = make([]byte, 2*firstLevel)[:firstLevel] // so large a block starts on a page
		share := firstLevel / chunk * writes / (reads + writes)
		reads, writes = firstLevel/chunk-share, share
	}
	columns := len(memory) / (reads + writes) / chunk
	bytesRead = reads * columns * chunk
	src, dst := &memory[0], &memory[min(bytesRead, len(memory)-1)]
	// Reading it all may be faster than any writing, in one stream or in one for each slice.
	walks := []walk{
		{src, dst, (reads + writes) * columns, 0, chunk, 0, 0, 1, 0, 0},
		{src, dst, reads + writes, 0, columns * chunk, chunk, 0, columns, 0, 0},
	}
	for streams := range 2 {
		// All reads and then all writes; one stream of each; a stream for each slice.
		walks = append(walks,
			walk{src, dst, reads * columns, writes * columns, chunk, 0, 0, 1, streams, 0},
			walk{src, dst, reads, writes, chunk, reads * chunk, writes * chunk, columns, streams, streams * 2 * reads * chunk},
			walk{src, dst, reads, writes, columns * chunk, chunk, chunk, columns, streams, streams * 2 * chunk})
	}
	for _, w := range walks {
		movers = append(movers, func(times int) {
			for range times {
				move(&w)
			}
		})
	}
	return movers, bytesRead
}
