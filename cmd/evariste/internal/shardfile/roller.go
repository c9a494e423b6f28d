package shardfile

import "iter"

// A roller finds the sound frames of one size at any offset, in a few steps for each byte.
//
// The register after a sound frame is always the same, and feeding can be undone. So the bytes at
// an offset tell which register a frame there must have started from. Undoing 8 more zeros gives its
// residue: the shard's seed, plus the stripe's number if that is below 2^32. The residue is linear
// in the bytes, so two tables move it on by one: one for the byte that leaves, one for the byte that enters.
type roller struct {
	size       int      // of a frame
	first, end int64    // the stripes whose frames have this size
	unwind     register // x^-8(size+8)
	leave      [256]register
	enter      [256]register
	seeds      []register    // by shard, plus the constant that a sound frame adds
	likely     [1 << 16]bool // by the top half of a residue: could any frame have it?
}

func newRoller(set *Set, first, end int64) *roller {
	r := &roller{size: int(set.Offset(first+1) - set.Offset(first)), first: first, end: min(end, 1<<32)}
	r.unwind = inverseX.power(8 * (r.size + 8))
	unwindStripe := inverseX.power(64)
	for b, entry := range castagnoli {
		r.leave[b] = register(entry).times(unwindStripe)
		r.enter[b] = register(entry).times(r.unwind)
	}
	afterSoundFrame := register(0).feed([]byte{0xff, 0xff, 0xff, 0xff})
	for _, f := range set.Framers() {
		seed := f.seed ^ afterSoundFrame.times(r.unwind)
		r.seeds = append(r.seeds, seed)
		for high := r.first >> 16; high <= (r.end-1)>>16; high++ {
			r.likely[seed>>16^register(high)] = true
		}
	}
	return r
}

// A match is a frame whose checksum fits a stripe of a shard. In a large file some do by chance.
type match struct {
	at     int64
	index  int
	stripe int64
}

// matches yields those that start within a span of the window.
func (r *roller) matches(w window, span Span) iter.Seq[match] {
	return func(yield func(match) bool) {
		frame := w.bytes(span.From, r.size)
		if frame == nil || span.From >= span.To {
			return
		}
		data := w.data[span.From-w.From:]
		last := min(int(span.To-span.From)-1, len(data)-r.size)
		residue := register(0).feed(frame).times(r.unwind)
		previous := ^residue
		for at := 0; ; at++ {
			// Within a run of equal bytes the residue stands still, and one look is enough.
			if r.likely[residue>>16] && residue != previous && !r.identify(residue, span.From+int64(at), yield) {
				return
			}
			if at == last {
				return
			}
			previous = residue
			residue = residue.step(0) ^ r.leave[data[at]] ^ r.enter[data[at+r.size]]
		}
	}
}

// identify yields the matches of a residue, and reports whether to go on.
func (r *roller) identify(residue register, at int64, yield func(match) bool) bool {
	for index, seed := range r.seeds {
		stripe := int64(residue ^ seed)
		if r.first <= stripe && stripe < r.end && !yield(match{at, index, stripe}) {
			return false
		}
	}
	return true
}
