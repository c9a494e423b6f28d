package locate

import (
	"errors"
	"slices"

	"github.com/evariste/evariste/gf"
)

// A columnDecoder is the decoder for symbols of one byte. It has gf decode a window in the lanes of
// vectors, unless the columns are so few that one at a time is quicker.
//
// The shards that are present form a Reed-Solomon code of their own, with one check for
// each spare shard. So there are no erasures to handle.
type columnDecoder struct {
	// The decoders are for these shards of a code of this shape. Each is nil until it is needed.
	shape   Shape
	present []int

	lanes *gf.ColumnDecoder
	few   *fewColumns
}

const (
	// maxFewColumns is the widest window that is decoded a column at a time.
	maxFewColumns = 2
	// With more spare shards than this, one pass of the lanes costs more than so few columns do.
	maxSpareForLanesFirst = 24
	// maxWindow is the most columns that gf decodes in one call.
	maxWindow = 1 << 16
)

func (*columnDecoder) unit() int { return 1 }

func (*columnDecoder) isCostly() bool { return false }

func (d *columnDecoder) nextWindow(shards *shardList, last int) (int, error) {
	const growth, secondWindow = 16, 256
	if last > 0 {
		return min(max(last*growth, secondWindow), maxWindow), nil
	}
	if shards.spare() > maxSpareForLanesFirst {
		return maxFewColumns, nil
	}
	lanes, err := d.laneDecoder(shards)
	if err != nil {
		return 0, err
	}
	return max(lanes.Lanes(), maxFewColumns), nil
}

// shortRun weighs the cost of starting the engine against that of staying with the lanes. On clean columns
// those do the engine's products and a little more, but on one thread, and never by the transform.
func (*columnDecoder) shortRun() int { return 8 << 10 }

func (d *columnDecoder) decode(shards *shardList, lo, hi, limit int, found *findings) (int, error) {
	if hi-lo <= maxFewColumns {
		few, err := d.fewColumns(shards)
		if err != nil {
			return 0, err
		}
		return few.decode(shards, lo, hi, limit, found)
	}
	lanes, err := d.laneDecoder(shards)
	if err != nil {
		return 0, err
	}
	listing := gf.ListNone
	if found.repairs.kept {
		listing = gf.ListSparse
	}
	window, err := lanes.Locate(shards.window(lo, hi), limit, listing)
	if err != nil {
		return 0, err
	}
	if len(window.Refused) > 0 {
		return lo + window.Refused[0], nil
	}
	found.addWindow(shards, window, lo, hi)
	return hi, nil
}

// correct decodes columns that are known to be within the limit, and writes to the shards that are wrong in them.
func (d *columnDecoder) correct(shards *shardList, lo, hi, limit int) error {
	for lo < hi {
		end := windowEnd(lo, maxWindow, hi)
		_, err := d.lanes.Correct(shards.window(lo, end), limit)
		if errors.Is(err, gf.ErrOverlap) { // sound shards may share memory
			err = d.correctByLists(shards, lo, end, limit)
		}
		if err != nil {
			return err
		}
		lo = end
	}
	return nil
}

// correctByLists is correct for shards that overlap. Its windows are narrow, since a list takes six bytes for each error.
func (d *columnDecoder) correctByLists(shards *shardList, lo, hi, limit int) error {
	const listedWindow = 1 << 10
	for lo < hi {
		end := windowEnd(lo, listedWindow, hi)
		window := shards.window(lo, end)
		found, err := d.lanes.Locate(window, limit, gf.ListAll)
		if err != nil {
			return err
		}
		addErrata(window, found.Errata)
		lo = end
	}
	return nil
}

// begin drops the decoders, unless they are for these shards.
func (d *columnDecoder) begin(shards *shardList) {
	if d.shape != shards.code.Shape || !slices.Equal(d.present, shards.present) {
		*d = columnDecoder{shape: shards.code.Shape, present: append(d.present[:0], shards.present...)}
	}
}

func (d *columnDecoder) laneDecoder(shards *shardList) (_ *gf.ColumnDecoder, err error) {
	if d.lanes == nil {
		points, scales := shards.code.Checker.Checks(shards.present)
		d.lanes, err = shards.code.Field.NewColumnDecoder(points, scales, shards.spare())
	}
	return d.lanes, err
}

func (d *columnDecoder) fewColumns(shards *shardList) (_ *fewColumns, err error) {
	if d.few == nil {
		d.few, err = newFewColumns(shards)
	}
	return d.few, err
}
