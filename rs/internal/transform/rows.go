package transform

import "github.com/evariste/evariste/internal/overlap"

// A row is a range of a shard as gf's transform takes it: in whole blocks. Only a shard's last
// block can be short. In GF(2^16) a short block too holds the low bytes of its symbols
// and then the high ones, so padding it moves the high ones to the middle of the block.

// wholeBlocks rounds a size up.
func wholeBlocks(size int) int { return (size + blockSize - 1) &^ (blockSize - 1) }

// shortBlock returns where the high bytes of a short last block start in a range of n bytes,
// and where they start in its row. If no bytes have to move, the first is n.
func (e *Engine) shortBlock(n int) (inRange, inRow int) {
	if e.symbolSize == 1 {
		return n, n
	}
	start := n &^ (blockSize - 1)
	return (start + n) / 2, start + blockSize/2
}

// pad returns b as a row: b itself, or else a copy in room. What pads it is left as it was.
func (e *Engine) pad(room, b []byte) []byte {
	if len(b) == len(room) {
		return b
	}
	inRange, inRow := e.shortBlock(len(b))
	copy(room, b[:inRange])
	if inRange < len(b) {
		copy(room[inRow:], b[inRange:])
	}
	return room
}

// trim undoes the padding of a row of n bytes, in place.
func (e *Engine) trim(row []byte, n int) []byte {
	inRange, inRow := e.shortBlock(n)
	if inRange < n {
		copy(row[inRange:n], row[inRow:])
	}
	return row[:n]
}

// A scratch is memory for rows, which grows as needed.
type scratch struct{ memory []byte }

// take returns size bytes of any content, from the start of a cache line. They are valid until the next call.
func (s *scratch) take(size int) []byte {
	const cacheLine = 64
	if len(s.memory) < size+cacheLine {
		s.memory = make([]byte, size+cacheLine)
	}
	untilAligned := -overlap.Address(s.memory) % cacheLine
	return s.memory[untilAligned:][:size]
}
