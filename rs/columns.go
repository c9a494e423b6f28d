package rs

import (
	"encoding/binary"
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A columnDecoder decodes single byte columns of the shards that are present.
// Those form a Reed-Solomon code of their own, with one check for each spare
// shard, so there are no erasures to handle.
type columnDecoder struct {
	shape   shape
	missing shardSet

	indexes      []int    // of the shards that are present
	coefficients []uint16 // the check matrix, row by row
	matrix       *gf.Matrix
	decoder      *errata.Decoder

	room      []byte
	syndromes [][]byte // of a window, by check
	column    []uint16 // of one column
}

// prepare builds the check matrix, unless it is that of the last call. Row j is
// u[i] * x[i]^j, where in the terms of node
//
//	u[i] = w[i] * (product of x[i] + x[e] over missing e) / (product of x[i] + x[p] over parity p != i)
func (d *columnDecoder) prepare(c *Code, missing shardSet) error {
	if d.shape == c.shape && d.missing == missing {
		return nil
	}
	var absent []node
	for i := range missing.all() {
		absent = append(absent, c.nodes[i])
	}
	f, n, checks := c.field, len(c.nodes)-len(absent), c.parity-len(absent)
	indexes, points, scales := make([]int, 0, n), make([]uint16, 0, n), make([]uint16, 0, n)
	for i, a := range c.nodes {
		if !missing.has(i) {
			scale := reduce(int(a.weight) + gaps(f, a, absent) - gaps(f, a, c.nodes[c.data:]))
			indexes, points, scales = append(indexes, i), append(points, uint16(a.point)), append(scales, f.Exp(uint16(scale)))
		}
	}
	coefficients := append(make([]uint16, 0, checks*n), scales...)
	for i := range (checks - 1) * n {
		coefficients = append(coefficients, f.Mul(coefficients[i], points[i%n]))
	}

	matrix, err := f.NewMatrix(checks, n, coefficients)
	if err != nil {
		return err
	}
	prepared, err := errata.NewPoints(f, points, checks/2+1)
	if err != nil {
		return err
	}
	*d = columnDecoder{
		shape: c.shape, missing: missing,
		indexes: indexes, coefficients: coefficients, matrix: matrix, decoder: errata.NewDecoder(prepared, scales, checks),
		room: d.room, syndromes: make([][]byte, checks), column: make([]uint16, checks),
	}
	return nil
}

// load computes the syndromes of a window of the shards that are present.
func (d *columnDecoder) load(window [][]byte) error {
	width := len(window[0])
	pitch := width + cacheLine // keeps a column's syndromes out of one cache set
	d.room = slices.Grow(d.room[:0], pitch*len(d.syndromes))
	for j := range d.syndromes {
		d.syndromes[j] = d.room[j*pitch : j*pitch+width]
	}
	return d.matrix.Mul(d.syndromes, window)
}

// dirtyColumns yields the columns of the window that have a syndrome other than zero.
func (d *columnDecoder) dirtyColumns(yield func(column int) bool) {
	width := len(d.syndromes[0])
	for at := 0; at < width; at += 8 {
		var dirty uint64
		for _, row := range d.syndromes {
			dirty |= binary.LittleEndian.Uint64(row[at : at+8]) // may reach into the padding
		}
		for column := at; dirty != 0 && column < width; column, dirty = column+1, dirty>>8 {
			if byte(dirty) != 0 && !yield(column) {
				return
			}
		}
	}
}

// decode returns the errors in a column of the window, by position in d.indexes.
func (d *columnDecoder) decode(column, maxErrors int) ([]errata.Erratum, bool) {
	for j, row := range d.syndromes {
		d.column[j] = uint16(row[column])
	}
	return d.decoder.Decode(d.column, nil, maxErrors)
}
