package locate

import "github.com/evariste/evariste/gf"

// findings is what a search has found so far.
type findings struct {
	corrupt indexSet // the shards that are wrong in any column
	repairs repairs

	// These are of the last window only.
	corruptInWindow   indexSet
	columnsWithErrors int
}

func (f *findings) reset(shards int, keepRepairs bool) {
	f.corrupt.reset(shards)
	f.corruptInWindow.reset(shards)
	f.repairs.reset(keepRepairs)
}

func (f *findings) startWindow() {
	f.corruptInWindow.clear()
	f.columnsWithErrors = 0
}

func (f *findings) addCorrupt(shard int) {
	if !f.corruptInWindow.has(shard) {
		f.corruptInWindow.add(shard)
		f.corrupt.add(shard)
	}
}

// addError notes that a byte is off by value, which is not 0. The position counts the shards that are present.
func (f *findings) addError(shards *shardList, position, offset int, value byte) {
	f.addCorrupt(shards.present[position])
	f.repairs.addPatch(position, offset, value)
}

// addWindow notes what the lanes found in columns lo to hi, with the cheapest way to repair it.
func (f *findings) addWindow(shards *shardList, window *gf.ColumnFindings, lo, hi int) {
	f.columnsWithErrors += window.Dirty
	for position, isWrong := range window.Wrong {
		if isWrong {
			f.addCorrupt(shards.present[position])
		}
	}
	switch {
	case window.Listed:
		f.repairs.addPatches(lo, window.Errata)
	case f.corruptInWindow.len() <= shards.spare(): // enough shards are sound here to give the others
		f.repairs.addRewrite(&f.corruptInWindow, lo, hi)
	default:
		f.repairs.addDense(lo, hi)
	}
}
