package locate

import (
	"encoding/binary"
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A columnDecoder is the decoder for symbols of one byte. One matrix product gives the
// syndromes of a whole window, and each column that has any is then decoded by itself.
//
// The shards that are present form a Reed-Solomon code of their own, with one check for
// each spare shard. So there are no erasures to handle.
type columnDecoder struct {
	// The next three fields are prepared for these shards of a code of this shape.
	shape   Shape
	present []int

	checks []uint16   // the check matrix, row by row: row j is u[i] * x[i]^j
	matrix *gf.Matrix // the same, prepared
	errata *errata.Decoder

	room      []byte
	syndromes [][]byte // of a window, by check; they lie in room, with padding after each
	column    []uint16 // of one column, by check
}

func (*columnDecoder) unit() int { return 1 }

func (*columnDecoder) isCostly() bool { return false }

func (d *columnDecoder) decode(shards *shardList, lo, hi, limit int, found *findings) (int, error) {
	if err := d.prepare(shards); err != nil {
		return 0, err
	}
	if err := d.computeSyndromes(shards.window(lo, hi)); err != nil {
		return 0, err
	}
	for column := range d.dirtyColumns {
		for j, row := range d.syndromes {
			d.column[j] = uint16(row[column])
		}
		errors, ok := d.errata.Decode(d.column, nil, limit)
		if !ok {
			return lo + column, nil
		}
		found.columnsWithErrors++
		for _, e := range errors {
			found.addError(d.present[e.Position], lo+column, byte(e.Value))
		}
	}
	return hi, nil
}

// prepare builds the check matrix, unless it is that of the last call.
func (d *columnDecoder) prepare(shards *shardList) error {
	code := shards.code
	if d.shape == code.Shape && slices.Equal(d.present, shards.present) {
		return nil
	}
	f, n, rows := code.Field, len(shards.present), shards.spare()
	points, scales := code.Checker.Checks(shards.present)

	// Each row is the one above it times the points.
	checks := make([]uint16, rows*n)
	copy(checks, scales)
	for at := n; at < len(checks); at++ {
		checks[at] = f.Mul(checks[at-n], points[at%n])
	}
	matrix, err := f.NewMatrix(rows, n, checks)
	if err != nil {
		return err
	}
	locatorTerms := rows/2 + 1
	prepared, err := errata.NewPoints(f, points, locatorTerms)
	if err != nil {
		return err
	}
	*d = columnDecoder{
		shape:     code.Shape,
		present:   slices.Clone(shards.present),
		checks:    checks,
		matrix:    matrix,
		errata:    errata.NewDecoder(prepared, scales, rows),
		room:      d.room,
		syndromes: make([][]byte, rows),
		column:    make([]uint16, rows),
	}
	return nil
}

func (d *columnDecoder) computeSyndromes(window [][]byte) error {
	// The padding keeps a column's syndromes out of one cache set, and lets dirtyColumns read whole words.
	const padding = 64
	width := len(window[0])
	pitch := width + padding
	d.room = engine.Resize(d.room, pitch*len(d.syndromes))
	for j := range d.syndromes {
		d.syndromes[j] = d.room[j*pitch:][:width]
	}
	return d.matrix.Mul(d.syndromes, window)
}

// dirtyColumns yields the columns of the window that have a syndrome other than zero. It tests eight at a time.
func (d *columnDecoder) dirtyColumns(yield func(column int) bool) {
	width := len(d.syndromes[0])
	for at := 0; at < width; at += 8 {
		var dirty uint64 // a byte for each column, the first lowest
		for _, row := range d.syndromes {
			dirty |= binary.LittleEndian.Uint64(row[at : at+8])
		}
		for column := at; dirty != 0 && column < width; column++ {
			if byte(dirty) != 0 && !yield(column) {
				return
			}
			dirty >>= 8
		}
	}
}
