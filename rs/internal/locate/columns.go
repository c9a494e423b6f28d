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
	// The lanes take a chunk of a window at a time. The syndromes of a chunk
	// of maxChunk columns, or else of chunkSyndromes bytes, stay in the cache.
	minChunk, maxChunk = 256, 4096
	chunkSyndromes     = 32 << 10
	// Errors are listed while there is at most one for so many columns. For more, it is quicker to decode again.
	columnsPerPatch = 4
)

func (*columnDecoder) unit() int { return 1 }

func (*columnDecoder) isCostly() bool { return false }

func (d *columnDecoder) nextWindow(shards *shardList, last int) (int, error) {
	const growth, maxWindow = 16, 64 << 10
	if last > 0 {
		return min(max(last*growth, minChunk), maxWindow), nil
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

// shortRun weighs the cost of starting the engine against that of the syndromes, which take spare^2 more products a column.
func (*columnDecoder) shortRun(spare int) int {
	const productsPerStart, otherCosts = 1 << 18, 48
	return max(productsPerStart/(spare*spare+otherCosts), 64)
}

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
	for lo < hi {
		end := chunkEnd(shards, lo, hi)
		maxErrata := 0
		if found.repairs.kept {
			maxErrata = (end - lo) / columnsPerPatch
		}
		chunk, err := lanes.Locate(shards.window(lo, end), limit, maxErrata)
		if err != nil {
			return 0, err
		}
		if len(chunk.Refused) > 0 {
			return lo + chunk.Refused[0], nil
		}
		found.addChunk(shards, chunk, lo, end)
		lo = end
	}
	return hi, nil
}

// correct decodes columns that are known to be within the limit, and writes to the shards that are wrong in them.
func (d *columnDecoder) correct(shards *shardList, lo, hi, limit int) error {
	for lo < hi {
		end := chunkEnd(shards, lo, hi)
		window := shards.window(lo, end)
		_, err := d.lanes.Correct(window, limit)
		if errors.Is(err, gf.ErrOverlap) { // sound shards may share memory
			var chunk *gf.Findings
			chunk, err = d.lanes.Locate(window, limit, limit*(end-lo))
			if err == nil {
				addErrata(window, chunk.Errata)
			}
		}
		if err != nil {
			return err
		}
		lo = end
	}
	return nil
}

// chunkEnd returns the end of the chunk that starts at lo. Chunks end at multiples of minChunk, so that the next ones are aligned.
func chunkEnd(shards *shardList, lo, hi int) int {
	width := min(max(chunkSyndromes/shards.spare(), minChunk), maxChunk)
	return min((lo+width)&^(minChunk-1), hi)
}

// forget drops the decoders, unless they are for these shards.
func (d *columnDecoder) forget(shards *shardList) {
	if d.shape != shards.code.Shape || !slices.Equal(d.present, shards.present) {
		*d = columnDecoder{shape: shards.code.Shape, present: append(d.present[:0], shards.present...)}
	}
}

func (d *columnDecoder) laneDecoder(shards *shardList) (_ *gf.ColumnDecoder, err error) {
	d.forget(shards)
	if d.lanes == nil {
		points, scales := shards.code.Checker.Checks(shards.present)
		d.lanes, err = shards.code.Field.NewColumnDecoder(points, scales, shards.spare())
	}
	return d.lanes, err
}

func (d *columnDecoder) fewColumns(shards *shardList) (_ *fewColumns, err error) {
	d.forget(shards)
	if d.few == nil {
		d.few, err = newFewColumns(shards)
	}
	return d.few, err
}
