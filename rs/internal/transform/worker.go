package transform

import (
	"bytes"
	"sync"

	"github.com/evariste/evariste/rs/internal/engine"
)

// A worker does a job on one thread, a strip at a time. A strip is the same range of each shard.
type worker struct {
	job    *job
	plan   *plan   // the job's
	engine *Engine // the plan's

	lo, hi        int // the strip, which starts where a block does
	width         int // of a row: the strip's, rounded up to whole blocks
	firstMismatch int // in a comparison, the lowest place yet at which a target differs; otherwise hi

	scratch scratch // kept for the next job
}

var workers = sync.Pool{New: func() any { return new(worker) }}

func newWorker(j *job) *worker {
	w := workers.Get().(*worker)
	w.job = j
	w.plan = &j.plan
	w.engine = j.plan.engine
	return w
}

func (w *worker) release() {
	*w = worker{scratch: w.scratch}
	workers.Put(w)
}

// runStrip does the job on bytes lo to hi, and returns hi, or else the place where a comparison failed.
func (w *worker) runStrip(lo, hi int) int {
	w.lo, w.hi = lo, hi
	w.width = wholeBlocks(hi - lo)
	w.firstMismatch = hi
	if w.plan.byTransform {
		w.transformGroups()
	} else {
		w.multiply()
	}
	return w.firstMismatch
}

// unpadded reports whether the strip is whole blocks, so that the shards' own bytes can serve as rows.
func (w *worker) unpadded() bool { return w.width == w.hi-w.lo }

func (w *worker) row(rows []byte, i int) []byte { return rows[i*w.width:][:w.width] }

// sourceRow returns the row of a source, which is in room only if it needs padding.
func (w *worker) sourceRow(shard int, room []byte) []byte {
	source := w.job.sources[w.plan.places[shard]]
	return w.engine.pad(room, source[w.lo:w.hi])
}

// targetStrip returns the strip of a target.
func (w *worker) targetStrip(shard int) []byte { return w.job.targets[w.plan.places[shard]][w.lo:w.hi] }

// deliver stores a target's row, or compares it. It spoils the row's last block.
func (w *worker) deliver(shard int, row []byte) {
	target := w.targetStrip(shard)
	row = w.engine.trim(row, len(target))
	if !w.job.compare {
		copy(target, row)
		return
	}
	if bytes.Equal(target, row) {
		return
	}
	at := firstDifference(target, row)
	if w.engine.symbolSize == 2 { // a symbol's bytes lie apart in its block
		at &^= blockSize - 1
	}
	w.firstMismatch = min(w.firstMismatch, w.lo+at)
}

// firstDifference returns the first offset at which two slices of one length differ, as they must somewhere.
func firstDifference(a, b []byte) int {
	at := 0
	for at+blockSize < len(a) && bytes.Equal(a[at:at+blockSize], b[at:at+blockSize]) {
		at += blockSize
	}
	for at < len(a)-1 && a[at] == b[at] {
		at++
	}
	return at
}

// multiply computes the targets by the formula of a generalised Reed-Solomon code, with the plan's weights:
//
//	shard[t] = sum over sources s of  w[s] / (w[t] * (x[s] + x[t])) * shard[s]
func (w *worker) multiply() {
	e, f, targets := w.engine, w.engine.field, w.plan.targets
	logs := w.plan.weights.logs
	sums := w.scratch.take((len(targets) + 1) * w.width)
	clear(sums)
	room := w.row(sums, len(targets))
	for s, role := range w.plan.roles {
		if role != engine.Source {
			continue
		}
		row, point := w.sourceRow(s, room), e.Point(s)
		for i, t := range targets {
			ratio := f.Div(f.Exp(logs[s]), f.Exp(logs[t]))
			distance := uint16(point ^ e.Point(t))
			e.fft.MulAdd(w.row(sums, i), row, f.Div(ratio, distance))
		}
	}
	for i, t := range targets {
		w.deliver(t, w.row(sums, i))
	}
}
