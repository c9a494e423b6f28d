package shardset

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/stripe"
)

// A holding is a run of a file, with the stripes that it reaches.
type holding struct {
	shardfile.Run
	file       *file
	first, end int64
}

// holdings hands out the runs of all files as a pass moves through the stripes.
type holdings struct {
	set     *shardfile.Set
	active  []holding // those that reach the current batch
	waiting []holding // those that start later, the earliest first
	buffers [][]byte  // for the frames that gather returns
}

func (c *Collection) holdings() *holdings {
	h := &holdings{set: &c.Set}
	unseen := map[string]int{} // the shards with no run, by their usual names
	for index := range c.Total() {
		unseen[fileName(index)] = index
	}
	for _, f := range c.members() {
		for _, run := range f.runs {
			h.add(f, run)
			delete(unseen, fileName(run.Index))
		}
	}
	// A file may have lost all that tells what it is but its name, and still hold right bytes.
	for _, f := range c.files {
		if index, ok := unseen[f.base()]; ok && f.readable() && f.header == nil && len(f.runs) == 0 {
			h.add(f, f.whole(index))
		}
	}
	slices.SortStableFunc(h.waiting, func(a, b holding) int { return cmp.Compare(a.first, b.first) })
	return h
}

func (h *holdings) add(f *file, run shardfile.Run) {
	first, end := h.set.Reach(run)
	if first < end {
		h.waiting = append(h.waiting, holding{run, f, first, end})
	}
}

// moveTo makes those active that reach some of the stripes from first up to end.
func (h *holdings) moveTo(first, end int64) {
	for len(h.waiting) > 0 && h.waiting[0].first < end {
		h.active = append(h.active, h.waiting[0])
		h.waiting = h.waiting[1:]
	}
	h.active = slices.DeleteFunc(h.active, func(a holding) bool { return a.end <= first })
}

// nextHeld returns the first stripe past the current batch that any file reaches, if none is active.
func (h *holdings) nextHeld() int64 {
	if len(h.waiting) == 0 {
		return h.set.Stripes()
	}
	return h.waiting[0].first
}

// widest sets, for each shard, the active holding that reaches most of a batch, or nil.
func (h *holdings) widest(b *batch, byShard []*holding) {
	clear(byShard)
	width := func(a *holding) int64 { return min(a.end, b.end) - max(a.first, b.first) }
	for i := range h.active {
		a := &h.active[i]
		if byShard[a.Index] == nil || width(a) > width(byShard[a.Index]) {
			byShard[a.Index] = a
		}
	}
}

// These bound the damaged readings: those of one block, and the bytes of all that are not a block's first.
const (
	maxReadings   = 16
	maxExtraBytes = 4 << 20
)

// gather reads a stripe's frames from every file that reaches it. A shard gets one sound reading if there is any,
// and otherwise those that differ, unless they are too many. They are valid until the next call.
func (h *holdings) gather(n int64, framers []shardfile.Framer) (readings [][]stripe.Reading, tooMany bool) {
	readings = make([][]stripe.Reading, h.set.Total())
	sound, dropped := make([]bool, h.set.Total()), make([]bool, h.set.Total())
	used, extraBytes := 0, 0
	for _, a := range h.active {
		if n < a.first || n >= a.end || sound[a.Index] {
			continue
		}
		if used == len(h.buffers) {
			h.buffers = append(h.buffers, make([]byte, h.set.FrameSize()))
		}
		r := h.read(a, n, h.buffers[used])
		list := readings[a.Index]
		sound[a.Index] = framers[a.Index].Sound(n, r.Frame[:r.Size], r.Frame[r.Size:])
		switch {
		case len(list) == 0:
			list = append(list, r)
			used++
		case sound[a.Index]: // it takes the place of the others, and the memory of the first
			r.Frame = append(list[0].Frame[:0], r.Frame...)
			list = append(list[:0], r)
			dropped[a.Index] = false
		case slices.ContainsFunc(list, func(other stripe.Reading) bool { return bytes.Equal(other.Frame, r.Frame) }):
		case len(list) == maxReadings || extraBytes >= maxExtraBytes:
			dropped[a.Index] = true
		default:
			list = append(list, r)
			used++
			extraBytes += len(r.Frame)
		}
		readings[a.Index] = list
	}
	return readings, slices.Contains(dropped, true)
}

// read returns what a run holds of a frame. Bytes beyond the run belong to something else, and are gaps.
func (h *holdings) read(a holding, n int64, buffer []byte) stripe.Reading {
	_, size := h.set.Stripe(n)
	r := stripe.Reading{Frame: buffer[:size+h.set.TrailerSize()], Size: size, Offset: h.set.Offset(n) + a.Shift}
	length := int64(len(r.Frame))
	from, to := max(a.From-r.Offset, 0), min(a.To-r.Offset, length)
	clear(r.Frame)
	if from > 0 {
		r.Gaps = append(r.Gaps, shardfile.Span{To: from})
	}
	for _, gap := range a.file.Fill(r.Frame[from:to], r.Offset+from) {
		r.Gaps = append(r.Gaps, shardfile.Span{From: from + gap.From, To: from + gap.To})
	}
	if to < length {
		r.Gaps = append(r.Gaps, shardfile.Span{From: to, To: length})
	}
	return r
}
