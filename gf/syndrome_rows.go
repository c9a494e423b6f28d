package gf

import "slices"

// sparseBelow says how rare errors must be, one in so many columns, for taking them one by one to beat taking all columns.
const sparseBelow = 4

// A syndromeRows computes the syndromes of a chunk of columns, and collects those of dirty ones.
// It has a row for each check, with a byte in the lane field for each column.
type syndromeRows struct {
	lanes       *laneField
	checkMatrix packedMatrix // its products enter the lane field
	checks      int
	chunk       int // the most columns in one; their syndromes stay in the nearest cache, if the checks are few
	pitch       int // from one row to the next

	chunkRows  []byte   // of the last chunk; each is padded with zeros to whole tiles
	packedRows []byte   // of the columns that are waiting
	columns    []uint16 // which those are

	// These are the operands of the kernels.
	outputs, inputs [][]byte
	marks           []uint64
}

func newSyndromeRows(lanes *laneField, points, scales []uint16, checks int) syndromeRows {
	const narrowChunk, wideChunk, fewChecks = 1024, 2048, 12
	f, n := lanes.field, len(points)
	s := syndromeRows{lanes: lanes, checks: checks, chunk: narrowChunk, inputs: make([][]byte, n)}
	if checks <= fewChecks {
		s.chunk = wideChunk
	}

	// Each row of the check matrix is the one above it times the points.
	coefficients := make([]uint16, checks*n)
	copy(coefficients, scales)
	for j := 1; j < checks; j++ {
		above, row := coefficients[(j-1)*n:][:n], coefficients[j*n:][:n]
		for i, x := range points {
			row[i] = f.Mul(above[i], x)
		}
	}
	entering := *f
	entering.entries = lanes.entering
	s.checkMatrix.field = &entering
	s.checkMatrix.set(checks, n, coefficients)
	return s
}

// grow makes room for a chunk of so many columns, so that a decoder of few columns stays small. No column may be waiting.
func (s *syndromeRows) grow(width int) {
	padded := roundUp(width, maxTile)
	s.pitch = padded + cacheLine // the extra line keeps a column's syndromes out of one cache set
	size := s.pitch * s.checks
	memory := alignedBytes(2 * size)
	s.chunkRows, s.packedRows = memory[:size], memory[size:]
	s.outputs = slices.Collect(slices.Chunk(s.chunkRows, s.pitch))
	s.columns = make([]uint16, 0, s.pitch)
	s.marks = make([]uint64, padded/markLanes)
}

// compute takes the chunk from lo to hi. The first chunk of a call is the widest.
func (s *syndromeRows) compute(rows [][]byte, lo, hi int) {
	const prefetchAbove = 16 << 10 // wider rows are likely to be part of shards that have left the near caches
	width := hi - lo
	if width > len(s.marks)*markLanes {
		s.grow(width)
	}
	s.checkMatrix.hint = 0
	if len(rows[0]) > prefetchAbove {
		s.checkMatrix.hint = opPrefetch
	}
	if width == len(rows[0]) {
		s.checkMatrix.run(opStore, s.outputs, rows, 0, width)
	} else {
		for i, row := range rows {
			s.inputs[i] = row[lo:hi]
		}
		s.checkMatrix.run(opStore, s.outputs, s.inputs, 0, width)
		if hi == len(rows[0]) {
			clear(s.inputs) // the caller's memory
		}
	}
	s.pad(s.chunkRows, width)
}

// pad clears rows from a lane up to the end of its tile, and of its word of marks.
func (s *syndromeRows) pad(rows []byte, lane int) {
	end := roundUp(lane, max(s.lanes.tile(), markLanes))
	for j := 0; j < s.checks && lane < end; j++ {
		clear(rows[j*s.pitch:][lane:end])
	}
}

func (s *syndromeRows) countDirty(width int) int {
	return s.lanes.markNonzero(s.marks[:ceilDiv(width, markLanes)], s.chunkRows, s.pitch, s.checks)
}

// pack adds the dirty columns of the last chunk to those that are waiting, and reports whether they were few enough for that.
func (s *syndromeRows) pack(lo, hi int) bool {
	waiting, limit := len(s.columns), (hi-lo)/sparseBelow
	marks := s.marks[:ceilDiv(hi-lo, markLanes)]
	dirty := s.lanes.pack(s.columns[waiting:waiting+limit+markLanes], s.packedRows[waiting:], marks, s.chunkRows, s.pitch, s.checks, lo, limit)
	if dirty > limit {
		return false
	}
	s.columns = s.columns[:waiting+dirty]
	return true
}

// packedIsFull reports whether another chunk's columns might not fit.
func (s *syndromeRows) packedIsFull() bool { return len(s.columns) > s.chunk-s.chunk/sparseBelow }

// takePacked returns the columns that are waiting, and pads their rows. Both are valid until the next call of pack.
func (s *syndromeRows) takePacked() []uint16 {
	columns := s.columns
	s.pad(s.packedRows, len(columns))
	s.columns = columns[:0]
	return columns
}
