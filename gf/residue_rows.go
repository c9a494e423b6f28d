package gf

import "slices"

// sparseBelow says how rare errors must be, one in so many columns, for taking them one by one to beat taking all columns.
const sparseBelow = 4

// A residueRows computes the residues (see checkMatrix) of a chunk of columns, and collects those of dirty ones.
// It has a row for each check, with a byte for each column.
type residueRows struct {
	lanes  *laneField
	matrix checkMatrix
	checks int
	chunk  int // the most columns in one; their residues stay in the nearest cache, if the checks are few
	pitch  int // from one row to the next

	chunkRows  []byte   // of the last chunk; each is padded with zeros to whole tiles
	packedRows []byte   // of the columns that are waiting
	columns    []uint16 // which those are

	// These are the operands of the kernels.
	outputs, inputs [][]byte
	marks           []uint64
}

func newResidueRows(lanes *laneField, points, scales []uint16, checks int) residueRows {
	const narrowChunk, wideChunk, fewChecks = 1024, 2048, 12
	s := residueRows{
		lanes:  lanes,
		matrix: newCheckMatrix(lanes, points, scales, checks),
		checks: checks,
		chunk:  narrowChunk,
		inputs: make([][]byte, len(points)),
	}
	if checks <= fewChecks {
		s.chunk = wideChunk
	}
	return s
}

// grow makes room for a chunk of so many columns, so that a decoder of few columns stays small. No column may be waiting.
func (s *residueRows) grow(width int) {
	padded := roundUp(width, maxTile)
	s.pitch = padded + cacheLine // the extra line keeps a column's residues out of one cache set
	size := s.pitch * s.checks
	memory := alignedBytes(2 * size)
	s.chunkRows, s.packedRows = memory[:size], memory[size:]
	s.outputs = slices.Collect(slices.Chunk(s.chunkRows, s.pitch))
	s.columns = make([]uint16, 0, s.pitch)
	s.marks = make([]uint64, padded/markLanes)
}

// compute takes the chunk from lo to hi. The first chunk of a call is the widest.
func (s *residueRows) compute(rows [][]byte, lo, hi int) {
	const prefetchAbove = 16 << 10 // wider rows are likely to be part of shards that have left the near caches
	width := hi - lo
	if width > len(s.marks)*markLanes {
		s.grow(width)
	}
	var hint op
	if len(rows[0]) > prefetchAbove {
		hint = opPrefetch
	}
	inputs := rows
	if width < len(rows[0]) {
		inputs = s.inputs
		for i, row := range rows {
			inputs[i] = row[lo:hi]
		}
	}
	s.matrix.findResidues(s.outputs, inputs, hint)
	if lo > 0 && hi == len(rows[0]) {
		clear(s.inputs) // the caller's memory
	}
	s.pad(s.chunkRows, width)
}

// pad clears rows from a lane up to the end of its tile, and of its word of marks.
func (s *residueRows) pad(rows []byte, lane int) {
	end := roundUp(lane, max(s.lanes.tile(), markLanes))
	for j := 0; j < s.checks && lane < end; j++ {
		clear(rows[j*s.pitch:][lane:end])
	}
}

func (s *residueRows) countDirty(width int) int {
	return s.lanes.markNonzero(s.marks[:ceilDiv(width, markLanes)], s.chunkRows, s.pitch, s.checks)
}

// pack adds the dirty columns of the last chunk to those that are waiting, and reports whether they were few enough for that.
func (s *residueRows) pack(lo, hi int) bool {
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
func (s *residueRows) packedIsFull() bool { return len(s.columns) > s.chunk-s.chunk/sparseBelow }

// takePacked returns the columns that are waiting, and pads their rows. Both are valid until the next call of pack.
func (s *residueRows) takePacked() []uint16 {
	columns := s.columns
	s.pad(s.packedRows, len(columns))
	s.columns = columns[:0]
	return columns
}
