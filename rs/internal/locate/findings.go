package locate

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

// addError notes that a byte of a shard is off by value, which is not 0.
func (f *findings) addError(shard, offset int, value byte) {
	if !f.corruptInWindow.has(shard) {
		f.corruptInWindow.add(shard)
		f.corrupt.add(shard)
	}
	if f.repairs.kept {
		f.repairs.addPatch(shard, offset, value)
	}
}
