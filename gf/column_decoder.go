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
// A ColumnDecoder holds scratch space, of about 2 KiB for each check and 400 bytes for each position,
// and its longest list of errors. One goroutine may use it at a time.
type ColumnDecoder struct {
	tiles    tileDecoder
	residues residueRows
	errors   tileErrors // a tile's errors go here if they cannot go straight to the caller's rows
	found    ColumnFindings
	wrong    []bool // found.Wrong is set from this in each call, since the caller can change that

	// These are of the current call.
	maxErrors int
	listing   Listing  // ListNone in Correct, and once the list is given up
	maxErrata int      // for ListSparse
	toCorrect [][]byte // nil in Locate
}

// A Listing says when [ColumnDecoder.Locate] lists the errors that it finds, which takes time.
type Listing int

const (
	// ListNone never lists them.
	ListNone Listing = iota
	// ListSparse lists them if they are so few that going through the list is quicker than [ColumnDecoder.Correct].
	ListSparse
	// ListAll always lists them.
	ListAll
)

// ColumnFindings are what a [ColumnDecoder] found. They are valid until its next call.
type ColumnFindings struct {
	// Dirty is the number of columns that were not codewords.
	Dirty int
	// Refused lists, ascending, those that are further from every codeword than was allowed. The fields
	// below leave them out. A column with too many errors can also be near another codeword, and is then not refused.
	Refused []int
	// Wrong says for each position whether it has an error in any column.
	Wrong []bool
	// Errata has all the errors, in no particular order, if Listed is true. Otherwise it is empty.
	Errata []Erratum
	// Listed says whether the errors were listed, as the [Listing] decides. It is false after [ColumnDecoder.Correct].
	Listed bool
}

// NewColumnDecoder prepares a decoder in a field of 8 bits. The points are distinct, no scale
// is zero, and there is at least one check and fewer than there are points. It keeps neither slice.
func (f *Field) NewColumnDecoder(points, scales []uint16, checks int) (*ColumnDecoder, error) {
	if err := f.checkCode(points, scales, checks); err != nil {
		return nil, err
	}
	points = avoidZero(points)
	return &ColumnDecoder{
		tiles:    newTileDecoder(f.lanes(), points, scales, checks),
		residues: newResidueRows(f.lanes(), points, scales, checks),
		wrong:    make([]bool, len(points)),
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
	if d.tiles.lanes == nil || d.tiles.lanes.code == nil {
		return 1
	}
	return d.tiles.size
}

// Locate finds up to maxErrors errors in each column, and never more than half the checks. It writes
// nothing, so the rows may overlap. A column with more is no error of the call: see [ColumnFindings.Refused].
func (d *ColumnDecoder) Locate(rows [][]byte, maxErrors int, listing Listing) (*ColumnFindings, error) {
	if err := d.checkOperands(rows, maxErrors); err != nil {
		return nil, err
	}
	if listing < ListNone || listing > ListAll {
		return nil, fmt.Errorf("%w: the listing %d", ErrShape, listing)
	}
	d.listing = listing
	d.run(rows, maxErrors)
	d.found.Listed = d.listing != ListNone
	return &d.found, nil
}

// Correct undoes the errors that [ColumnDecoder.Locate] would find, and does not list them. The rows must not overlap.
// It writes only to the rows that are wrong.
//
// If it refuses any columns, it leaves those as they were, corrects the others, and returns the findings with
// [ErrRefused]. It may then have changed any row and changed it back.
func (d *ColumnDecoder) Correct(rows [][]byte, maxErrors int) (*ColumnFindings, error) {
	if err := d.checkOperands(rows, maxErrors); err != nil {
		return nil, err
	}
	if !overlap.Apart(rows, nil, len(rows[0])) {
		return nil, fmt.Errorf("%w: two of the rows to correct", ErrOverlap)
	}
	d.listing = ListNone
	d.toCorrect = rows
	d.run(rows, maxErrors)
	d.toCorrect = nil
	if len(d.found.Refused) > 0 {
		return &d.found, fmt.Errorf("%w: %d columns, of which the first is %d", ErrRefused, len(d.found.Refused), d.found.Refused[0])
	}
	return &d.found, nil
}

func (d *ColumnDecoder) checkOperands(rows [][]byte, maxErrors int) error {
	switch {
	case d.tiles.lanes == nil:
		return errZeroColumnDecoder
	case len(rows) != len(d.wrong):
		return fmt.Errorf("%w: %d rows for %d points", ErrShape, len(rows), len(d.wrong))
	case len(rows[0]) > maxColumns:
		return fmt.Errorf("%w: rows of %d bytes, want at most %d", ErrLength, len(rows[0]), maxColumns)
	case maxErrors < 0:
		return capError(maxErrors)
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return fmt.Errorf("%w: row %d has %d bytes and row 0 has %d", ErrLength, i, len(row), len(rows[0]))
		}
	}
	return nil
}

// run takes the columns a chunk at a time. A chunk with many dirty columns is decoded as it
// stands. Those of the others are packed together, and wait until they fill some tiles.
func (d *ColumnDecoder) run(rows [][]byte, maxErrors int) {
	found, s, width := &d.found, &d.residues, len(rows[0])
	found.Dirty = 0
	found.Refused = found.Refused[:0]
	found.Errata = found.Errata[:0]
	found.Listed = false
	found.Wrong = d.wrong
	clear(found.Wrong)
	d.maxErrors = maxErrors
	d.maxErrata = width / sparseBelow

	wasSparse := width > d.tiles.size // the last chunk; the next is likely to be the same, and one tile needs no packing
	for lo := 0; lo < width; lo += s.chunk {
		hi := min(lo+s.chunk, width)
		s.compute(rows, lo, hi)
		if !wasSparse || !s.pack(lo, hi) {
			wasSparse = d.decodeChunk(lo, hi)
		} else if s.packedIsFull() {
			d.decodePacked()
		}
	}
	d.decodePacked()
	if len(found.Refused) > 1 {
		slices.Sort(found.Refused)
	}
}

// decodeChunk decodes columns lo to hi, whose residues were computed last. It reports whether few were dirty.
func (d *ColumnDecoder) decodeChunk(lo, hi int) (isSparse bool) {
	dirty := d.residues.countDirty(hi - lo)
	if dirty == 0 {
		return true
	}
	d.found.Dirty += dirty
	isSparse = dirty <= (hi-lo)/sparseBelow
	if d.listing == ListSparse && !isSparse {
		d.giveUpListing()
	}
	for first := lo; first < hi; first += d.tiles.size {
		tile := &tileSource{residues: d.residues.chunkRows[first-lo:], first: first}
		switch {
		case d.toCorrect == nil:
			d.locateTile(tile)
		case first+d.tiles.size <= hi:
			d.decodeTile(tile, d.toCorrect, first)
			raceWriteRows(d.toCorrect, d.found.Wrong, first, d.tiles.size)
		default: // the rows end in this tile
			d.decodeTile(tile, d.errors.rowsFor(&d.tiles), 0)
			d.errors.moveToRows(d.toCorrect, first, d.found.Wrong)
		}
	}
	return isSparse
}

// decodePacked decodes the columns that are waiting.
func (d *ColumnDecoder) decodePacked() {
	columns := d.residues.takePacked()
	d.found.Dirty += len(columns)
	for lane := 0; lane < len(columns); lane += d.tiles.size {
		tile := &tileSource{residues: d.residues.packedRows[lane:], columns: columns[lane:]}
		if d.toCorrect == nil {
			d.locateTile(tile)
			continue
		}
		d.decodeTile(tile, d.errors.rowsFor(&d.tiles), 0)
		errata := d.errors.moveToList(d.found.Errata, tile)
		for _, e := range errata {
			d.toCorrect[e.Position][e.Column] ^= e.Value
		}
		d.found.Errata = errata[:0]
	}
}

// A tileSource says where a tile's residues are, and which columns its lanes stand for.
type tileSource struct {
	residues []byte
	columns  []uint16 // by lane, if they were packed
	first    int      // otherwise, that of lane 0
}

func (d *ColumnDecoder) locateTile(tile *tileSource) {
	if d.listing == ListNone {
		d.decodeTile(tile, nil, 0)
		return
	}
	d.decodeTile(tile, d.errors.rowsFor(&d.tiles), 0)
	d.found.Errata = d.errors.moveToList(d.found.Errata, tile)
	if d.listing == ListSparse && len(d.found.Errata) > d.maxErrata {
		d.giveUpListing()
	}
}

func (d *ColumnDecoder) giveUpListing() {
	d.listing = ListNone
	d.found.Errata = d.found.Errata[:0]
}

// decodeTile adds a tile's errors to any targets, at the given offset, and notes its wrong rows and refused columns.
func (d *ColumnDecoder) decodeTile(tile *tileSource, targets [][]byte, offset int) {
	syndromes, pitch := d.residues.matrix.syndromesOf(tile.residues, d.residues.pitch)
	refusedLanes := d.tiles.decode(syndromes, pitch, d.maxErrors, d.found.Wrong, targets, offset)
	for _, lane := range refusedLanes {
		column := tile.first + lane
		if tile.columns != nil {
			column = int(tile.columns[lane])
		}
		d.found.Refused = append(d.found.Refused, column)
	}
}
