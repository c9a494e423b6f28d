package gf

import (
	"fmt"
	"slices"

	"github.com/evariste/evariste/internal/overlap"
)

// maxColumns is the range of [Erratum.Column].
const maxColumns = 1 << 16

// A ColumnDecoder finds the errors in many words of one Reed-Solomon code over GF(2^8), a word in each
// lane of a vector. Packages rs and rs/block are built on it, and are easier to use.
//
// A code has a point x[i] and a scale u[i] for each position. A word w is a codeword if its syndromes,
//
//	S[j] = sum over i of w[i] * u[i] * x[i]^j
//
// are zero for each j below the number of checks. The words are given as the columns of a list of rows,
// one row for each position. The rows have one length, of at most 65,536 bytes.
//
// A ColumnDecoder holds scratch space, two bytes for each check and column. One goroutine may use it at a time.
type ColumnDecoder struct {
	tiles       tileDecoder
	checks      int     // at least 1, except in a zero value
	checkMatrix *Matrix // gives the syndromes, in the lane field
	found       Findings

	// These are of the current call. A lane is a column, unless the dirty columns were packed.
	room      []byte   // the syndromes, and after them as much room for packing them
	pitch     int      // from one row to the next, in either half
	syndromes [][]byte // the rows of the first half, without their padding
	marks     []uint64 // scratch, with a bit for each column
	lanes     []byte   // the half that is decoded; each row is padded with zeros to whole tiles
	packed    []uint16 // the column of each lane; empty if they were not packed

	errors tileErrors // a tile's errors go here if they cannot go straight to the caller's rows
}

// Findings are what a [ColumnDecoder] found. They are valid until its next call.
type Findings struct {
	// Dirty is the number of columns that were not codewords.
	Dirty int
	// Refused lists, ascending, those that have more errors than were allowed. The fields below leave them out.
	Refused []int
	// Wrong says for each position whether it has an error in any column.
	Wrong []bool
	// Errata has all the errors, in no particular order, if Listed is true. Otherwise it is empty.
	Errata []Erratum
	Listed bool
}

// NewColumnDecoder prepares a decoder in a field of 8 bits. The points are distinct, no scale
// is zero, and there is at least one check and fewer than there are points. It keeps neither slice.
func (f *Field) NewColumnDecoder(points, scales []uint16, checks int) (*ColumnDecoder, error) {
	if err := f.checkCode(points, scales, checks); err != nil {
		return nil, err
	}
	n, lanes := len(points), f.lanes()
	points = avoidZero(points)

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
	checkMatrix, err := entering.NewMatrix(checks, n, coefficients)
	if err != nil {
		return nil, err
	}
	return &ColumnDecoder{
		tiles:       newTileDecoder(lanes, points, scales, checks),
		checks:      checks,
		checkMatrix: checkMatrix,
		found:       Findings{Wrong: make([]bool, n)},
		syndromes:   make([][]byte, checks),
	}, nil
}

// avoidZero adds to all points an element that is none of them, if there is one. That leaves the
// code as it is, since each new check is a combination of the old ones.
func avoidZero(points []uint16) []uint16 {
	var used [maxPoints]bool
	for _, x := range points {
		used[x] = true
	}
	shift := uint16(max(slices.Index(used[:], false), 0))
	shifted := make([]uint16, len(points))
	for i, x := range points {
		shifted[i] = x ^ shift
	}
	return shifted
}

// Lanes returns how many columns are decoded for the price of one. It is 1 without SIMD.
func (d *ColumnDecoder) Lanes() int {
	if d.checks == 0 || d.tiles.lanes.code == nil {
		return 1
	}
	return d.tiles.size
}

// Locate finds up to maxErrors errors in each column, and never more than half the checks. It writes
// nothing, so the rows may overlap. It lists the errors too, which takes longer, unless they or the dirty columns
// number more than maxErrata.
func (d *ColumnDecoder) Locate(rows [][]byte, maxErrors, maxErrata int) (*Findings, error) {
	lanes, err := d.begin(rows, maxErrors)
	if err != nil {
		return nil, err
	}
	found := &d.found
	found.Listed = found.Dirty <= maxErrata
	for first := 0; first < lanes; first += d.tiles.size {
		if !found.Listed {
			d.decodeTile(first, maxErrors, nil, 0)
			continue
		}
		d.decodeTile(first, maxErrors, d.errors.rowsFor(&d.tiles), 0)
		found.Errata = d.errors.moveToList(found.Errata, first, d.packed)
		if len(found.Errata) > maxErrata {
			found.Listed = false
			found.Errata = found.Errata[:0]
		}
	}
	return found, nil
}

// Correct undoes the errors that [ColumnDecoder.Locate] would find, and does not list them. The rows must not overlap.
// Refused columns end as they were, but unless there are none, rows without an error may be written to meanwhile.
func (d *ColumnDecoder) Correct(rows [][]byte, maxErrors int) (*Findings, error) {
	lanes, err := d.begin(rows, maxErrors)
	if err != nil {
		return nil, err
	}
	if !overlap.Apart(rows, nil, len(rows[0])) {
		return nil, fmt.Errorf("%w: two of the rows to correct", ErrOverlap)
	}
	for first := 0; first < lanes; first += d.tiles.size {
		switch {
		case len(d.packed) > 0:
			d.decodeTile(first, maxErrors, d.errors.rowsFor(&d.tiles), 0)
			d.found.Errata = d.errors.moveToList(d.found.Errata, first, d.packed)
			for _, e := range d.found.Errata {
				rows[e.Position][e.Column] ^= e.Value
			}
			d.found.Errata = d.found.Errata[:0]
		case first+d.tiles.size <= lanes:
			d.decodeTile(first, maxErrors, rows, first)
			raceWriteRows(rows, d.found.Wrong, first, d.tiles.size)
		default:
			d.decodeTile(first, maxErrors, d.errors.rowsFor(&d.tiles), 0)
			d.errors.moveToRows(rows, first, d.found.Wrong)
		}
	}
	return &d.found, nil
}

// begin checks the operands, computes the syndromes, and returns how many lanes there are to decode.
func (d *ColumnDecoder) begin(rows [][]byte, maxErrors int) (lanes int, err error) {
	switch {
	case d.checks == 0:
		return 0, errZeroColumnDecoder
	case len(rows) != len(d.found.Wrong):
		return 0, fmt.Errorf("%w: %d rows for %d points", ErrShape, len(rows), len(d.found.Wrong))
	case len(rows[0]) > maxColumns:
		return 0, fmt.Errorf("%w: rows of %d bytes, want at most %d", ErrLength, len(rows[0]), maxColumns)
	case maxErrors < 0:
		return 0, capError(maxErrors)
	}
	width := len(rows[0])
	d.resize(width)
	if err := d.checkMatrix.Mul(d.syndromes, rows); err != nil {
		return 0, err
	}
	found := &d.found
	*found = Findings{Refused: found.Refused[:0], Wrong: found.Wrong, Errata: found.Errata[:0]}
	clear(found.Wrong)
	d.packed = d.packed[:0]
	if width == 0 {
		return 0, nil
	}

	return d.chooseLanes(width), nil
}

// chooseLanes counts the dirty columns, and packs them if they are few. It returns how many lanes there are to decode.
func (d *ColumnDecoder) chooseLanes(width int) int {
	field, half := d.tiles.lanes, d.pitch*d.checks
	d.lanes = d.room[:half]
	d.padFrom(width)
	if width > d.tiles.size {
		limit, packed := width/packBelow, d.room[half:]
		d.packed = slices.Grow(d.packed, limit+markLanes)
		dirty := field.pack(d.packed[:limit+markLanes], packed, d.marks, d.lanes, d.pitch, d.checks, limit)
		if dirty <= limit {
			d.found.Dirty = dirty
			d.packed = d.packed[:dirty]
			d.lanes = packed
			d.padFrom(dirty)
			return dirty
		}
	}
	d.found.Dirty = field.markNonzero(d.marks, d.lanes, d.pitch, d.checks)
	if d.found.Dirty == 0 {
		return 0
	}
	return width
}

// packBelow says how rare the dirty columns must be for packing to pay: one in so many. Their errors must then be written one by one.
const packBelow = 4

// resize makes room for the syndromes of so many columns.
func (d *ColumnDecoder) resize(width int) {
	if d.room != nil && len(d.syndromes[0]) == width {
		return
	}
	d.pitch = roundUp(width, maxTile) + cacheLine // the extra line keeps a column's syndromes out of one cache set
	if len(d.room) < 2*d.pitch*d.checks {
		d.room = alignedBytes(2 * d.pitch * d.checks)
	}
	for j := range d.syndromes {
		d.syndromes[j] = d.room[j*d.pitch:][:width]
	}
	words := ceilDiv(width, markLanes)
	d.marks = slices.Grow(d.marks[:0], words)[:words]
}

// padFrom clears the syndromes from a lane up to the end of its tile, and of its word of marks.
func (d *ColumnDecoder) padFrom(lane int) {
	end := roundUp(lane, max(d.tiles.size, markLanes))
	if lane == end {
		return
	}
	for j := range d.checks {
		clear(d.lanes[j*d.pitch:][lane:end])
	}
}

// decodeTile decodes the tile that starts at a lane. It adds the errors to any targets, at the given offset.
func (d *ColumnDecoder) decodeTile(first, maxErrors int, targets [][]byte, offset int) {
	found := &d.found
	refusedBefore := len(found.Refused)
	found.Refused = d.tiles.decode(found.Refused, d.lanes[first:], d.pitch, maxErrors, found.Wrong, targets, offset)
	for i := refusedBefore; i < len(found.Refused); i++ {
		found.Refused[i] += first
		if len(d.packed) > 0 {
			found.Refused[i] = int(d.packed[found.Refused[i]])
		}
	}
}
