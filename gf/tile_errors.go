package gf

import (
	"crypto/subtle"
	"math/bits"
	"slices"
)

// A tileErrors takes the errors of one tile, to hand them on in another form. Its memory is made when it is first needed.
type tileErrors struct {
	lanes *laneField
	all   []byte   // a row of a tile's size for each position; all zeros between tiles
	rows  [][]byte // the same, by position

	// These are the operands of laneField.pack.
	indexes []uint16
	values  []byte
	marks   []uint64
}

// rowsFor returns the rows for a decoder to add its errors to.
func (e *tileErrors) rowsFor(t *tileDecoder) [][]byte {
	if e.all == nil {
		size := len(t.wrongBefore) * t.size
		most := t.checks/2*t.size + markLanes
		*e = tileErrors{lanes: t.lanes, all: alignedBytes(roundUp(size, markLanes)), indexes: make([]uint16, most), values: make([]byte, most)}
		e.rows = slices.Collect(slices.Chunk(e.all[:size], t.size))
		e.marks = make([]uint64, len(e.all)/markLanes)
	}
	return e.rows
}

// moveToList appends the errors of a tile.
func (e *tileErrors) moveToList(list []Erratum, tile *tileSource) []Erratum {
	count := e.lanes.pack(e.indexes, e.values, e.marks, e.all, len(e.all), 1, 0, len(e.indexes)-markLanes)
	list = slices.Grow(list, count)
	added, values, all := list[len(list):][:count], e.values[:count], e.all
	size, first, columns := uint16(len(e.rows[0])), uint16(tile.first), tile.columns
	laneBits := bits.TrailingZeros16(size) % 16
	for i, at := range e.indexes[:count] {
		all[at] = 0
		column := first + at&(size-1)
		if len(columns) > 0 {
			column = columns[column]
		}
		erratum := &added[i]
		erratum.Position = at >> laneBits
		erratum.Column = column
		erratum.Value = values[i]
	}
	return list[:len(list)+count]
}

// moveToRows adds the errors to the ends of the rows, from a column on. It touches only the rows that are marked wrong.
func (e *tileErrors) moveToRows(rows [][]byte, first int, wrong []bool) {
	for i, isWrong := range wrong {
		if isWrong {
			rest := rows[i][first:]
			subtle.XORBytes(rest, rest, e.rows[i])
			clear(e.rows[i])
		}
	}
}
