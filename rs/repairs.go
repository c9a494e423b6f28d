package rs

import "slices"

// repairs is what a survey found to be necessary, kept until all of it is known
// to be possible. Its size is proportional to the columns that were decoded singly.
type repairs struct {
	wanted   bool // false if nothing will be written, and so nothing is kept
	rewrites []rewrite
	windows  []patchWindow
	patches  []patch
}

// A rewrite recomputes a range of some shards from the others.
type rewrite struct {
	shards shardSet
	lo, hi int
}

// A patchWindow holds the patches from first up to the next window's first.
type patchWindow struct{ offset, first int }

// A patch is a value to add to one byte of its window.
type patch struct {
	column       uint16 // below mostWindow
	shard, value uint8
}

// keptRepairs is the longest list whose memory is kept for the next call.
const keptRepairs = 1 << 18

func (r *repairs) reset(wanted bool) {
	if cap(r.patches) > keptRepairs {
		*r = repairs{}
	}
	*r = repairs{wanted, r.rewrites[:0], r.windows[:0], r.patches[:0]}
}

func (r *repairs) rewrite(shards shardSet, lo, hi int) {
	if r.wanted && lo < hi && shards != (shardSet{}) {
		r.rewrites = append(r.rewrites, rewrite{shards, lo, hi})
	}
}

func (r *repairs) startWindow(offset int) {
	if r.wanted {
		r.windows = append(r.windows, patchWindow{offset, len(r.patches)})
	}
}

func (r *repairs) patch(shard, column int, value byte) {
	if r.wanted {
		if len(r.patches) == cap(r.patches) { // append alone would grow a long list by only a quarter
			r.patches = slices.Grow(r.patches, len(r.patches))
		}
		r.patches = append(r.patches, patch{uint16(column), uint8(shard), value})
	}
}

// apply writes the repairs to the shards of w. No two cover the same column.
func (r *repairs) apply(w *corrector) error {
	for _, rw := range r.rewrites {
		if err := w.gather(&w.rewriting, rw.shards, true, rw.lo, rw.hi); err != nil {
			return err
		}
		if err := w.rewriting.matrix.Mul(w.targets, w.sources); err != nil {
			return err
		}
	}
	for i, window := range r.windows {
		end := len(r.patches)
		if i+1 < len(r.windows) {
			end = r.windows[i+1].first
		}
		for _, p := range r.patches[window.first:end] {
			w.shards[p.shard][window.offset+int(p.column)] ^= p.value
		}
	}
	return nil
}
