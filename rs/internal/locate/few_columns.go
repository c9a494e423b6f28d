package locate

import (
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A fewColumns decodes up to maxFewColumns columns of bytes, each by itself.
type fewColumns struct {
	checks []uint16 // the check matrix, row by row: row j is u[i] * x[i]^j
	errata *errata.Decoder

	matrix    *gf.Matrix // the check matrix, prepared
	room      []byte
	syndromes [][]byte // of a window, by check; they lie in room
	column    []uint16 // of one column, by check
}

func newFewColumns(shards *shardList) (*fewColumns, error) {
	f, n, rows := shards.code.Field, len(shards.present), shards.spare()
	points, scales := shards.code.Checker.Checks(shards.present)

	// Each row is the one above it times the points.
	checks := make([]uint16, rows*n)
	copy(checks, scales)
	for at := n; at < len(checks); at++ {
		checks[at] = f.Mul(checks[at-n], points[at%n])
	}
	matrix, err := f.NewMatrix(rows, n, checks)
	if err != nil {
		return nil, err
	}
	locatorTerms := rows/2 + 1
	prepared, err := errata.NewPoints(f, points, locatorTerms)
	if err != nil {
		return nil, err
	}
	return &fewColumns{
		checks:    checks,
		matrix:    matrix,
		errata:    errata.NewDecoder(prepared, scales, rows),
		room:      make([]byte, rows*maxFewColumns),
		syndromes: make([][]byte, rows),
		column:    make([]uint16, rows),
	}, nil
}

func (d *fewColumns) decode(shards *shardList, lo, hi, limit int, found *findings) (int, error) {
	for j := range d.syndromes {
		d.syndromes[j] = d.room[j*maxFewColumns:][:hi-lo]
	}
	if err := d.matrix.Mul(d.syndromes, shards.window(lo, hi)); err != nil {
		return 0, err
	}
	for column := range hi - lo {
		for j, row := range d.syndromes {
			d.column[j] = uint16(row[column])
		}
		errors, ok := d.errata.Decode(d.column, nil, limit)
		if !ok {
			return lo + column, nil
		}
		if len(errors) > 0 {
			found.columnsWithErrors++
		}
		for _, e := range errors {
			found.addError(shards, e.Position, lo+column, byte(e.Value))
		}
	}
	return hi, nil
}
