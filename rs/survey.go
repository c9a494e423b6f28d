package rs

// The survey alternates between the matrix kernel and the column decoder.
//
// The kernel checks a stretch of columns with some shards left out as suspects.
// Where the others agree, the codeword that they give differs from the column in
// the suspects only. There are never more suspects than errors are allowed, so it
// is the very codeword that the column decoder would find.
//
// Where they disagree, a window of columns is decoded one by one, and the shards
// that are wrong there become the next suspects.

const (
	// The kernel's reach grows while it succeeds. That bounds the work that threads
	// waste past a mismatch, and how far a suspect is rewritten past its damage.
	leastReach, mostReach = 64 << 10, 1 << 28
	// The window grows while the kernel gets no further than shortRun.
	leastWindow, mostWindow = 2, 1024
	shortRun                = 64
	growth                  = 4
)

// survey notes the repairs for the columns from pos on. It returns the first
// column that cannot be decoded, or the shards' size.
func (w *corrector) survey(pos int) (int, error) {
	var suspects shardSet
	cleanReach, suspectReach, window := leastReach, leastReach, 0
	if pos == 0 {
		cleanReach = mostReach // nothing is known to be wrong yet
	}
	for pos < w.size {
		reach, p := &cleanReach, &w.trusting
		if suspects != (shardSet{}) {
			reach, p = &suspectReach, &w.suspecting
		}
		end := pos + min(*reach, w.size-pos)
		if err := w.gather(p, suspects, false, pos, end); err != nil {
			return 0, err
		}
		run, err := p.matrix.Mismatch(w.targets, w.sources)
		if err != nil {
			return 0, err
		}
		if run < 0 {
			run = end - pos
		}
		w.repairs.rewrite(suspects, pos, pos+run)
		if pos += run; run >= shortRun {
			window = 0
		}
		if pos == end {
			// The suspects are cleared after each stretch, in case their damage has ended.
			*reach, suspects = min(*reach*growth, mostReach), shardSet{}
			continue
		}

		*reach, window = leastReach, min(max(window*growth, leastWindow), mostWindow)
		end = pos + min(window, w.size-pos)
		found, err := w.decodeWindow(pos, end)
		if err != nil || found.stop < end {
			return found.stop, err
		}
		pos, suspects = end, w.nextSuspects(suspects, found)
	}
	return w.size, nil
}

// nextSuspects chooses the shards to leave out after a window.
func (w *corrector) nextSuspects(old shardSet, found windowResult) shardSet {
	switch both := old.union(found.wrong); {
	case old != (shardSet{}) && both.len() <= w.limit:
		return both
	case found.dirty > 1 && found.wrong.len() <= w.limit:
		return found.wrong
	default: // a lone flip, or too many shards for one guess
		return shardSet{}
	}
}

type windowResult struct {
	stop  int      // the first column that could not be decoded, or the window's end
	dirty int      // columns with an error
	wrong shardSet // shards with an error
}

// decodeWindow decodes columns lo to hi, and notes their repairs.
func (w *corrector) decodeWindow(lo, hi int) (windowResult, error) {
	if w.limit == 0 {
		return windowResult{stop: lo}, nil
	}
	d := &w.columns
	if err := d.prepare(w.code, w.missing); err != nil {
		return windowResult{}, err
	}
	if err := d.load(w.present(lo, hi)); err != nil {
		return windowResult{}, err
	}
	found := windowResult{stop: hi}
	w.repairs.startWindow(lo)
	for column := range d.dirtyColumns {
		errors, ok := d.decode(column, w.limit)
		if !ok {
			return windowResult{stop: lo + column}, nil
		}
		found.dirty++
		for _, e := range errors {
			shard := d.indexes[e.Position]
			found.wrong.add(shard)
			w.repairs.patch(shard, column, byte(e.Value))
		}
	}
	w.corrupt = w.corrupt.union(found.wrong)
	return found, nil
}

// present returns bytes lo to hi of the shards that are present.
func (w *corrector) present(lo, hi int) [][]byte {
	w.sources = appendRanges(w.sources[:0], w.shards, lo, hi)
	return w.sources
}
