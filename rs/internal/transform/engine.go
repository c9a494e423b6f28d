package transform

import (
	"errors"
	"runtime"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/internal/parallel"
	"github.com/evariste/evariste/rs/internal/engine"
)

var errOperands = errors.New("rs: the shards differ in size, end inside a symbol, or overlap")

// A job is one call of Compute or Compare. Its workers share it, and only read it.
type job struct {
	targets, sources [][]byte
	compare          bool // the targets are compared, and not written

	// Jobs are pooled, and these serve the next one too.
	plan    plan
	overlap overlap.Sorter
}

var jobs = sync.Pool{New: func() any { return new(job) }}

func newJob(targets, sources [][]byte, compare bool) *job {
	j := jobs.Get().(*job)
	j.targets = targets
	j.sources = sources
	j.compare = compare
	return j
}

// release returns j to the pool, holding on to none of the caller's memory.
func (j *job) release() {
	j.targets = nil
	j.sources = nil
	jobs.Put(j)
}

// Compute implements [engine.Engine].
func (e *Engine) Compute(roles engine.Roles, targets, sources [][]byte) error {
	j := newJob(targets, sources, false)
	defer j.release()
	size := len(sources[0])
	if e.endsInsideSymbol(size) || !j.overlap.Apart(targets, sources, size) {
		return errOperands
	}
	j.run(e, roles, size)
	return nil
}

// Compare implements [engine.Engine].
func (e *Engine) Compare(roles engine.Roles, targets, sources [][]byte) (int, error) {
	size := len(sources[0])
	if e.endsInsideSymbol(size) || !overlap.Sized(targets, size) || !overlap.Sized(sources, size) {
		return 0, errOperands
	}
	j := newJob(targets, sources, true)
	defer j.release()
	at := j.run(e, roles, size)
	if at == size {
		return -1, nil
	}
	return at, nil
}

func (e *Engine) endsInsideSymbol(size int) bool { return size&(e.symbolSize-1) != 0 }

// run works through the shards, and returns their size, or else the place where a comparison failed.
func (j *job) run(e *Engine, roles engine.Roles, size int) int {
	if len(j.targets) == 0 {
		return size
	}
	j.plan.prepare(e, roles)
	threads := j.threads(size)
	if threads <= 1 {
		return j.runStrips(0, size)
	}
	return parallel.Scan(threads, 0, size, j.plan.stripWidth, j.runStrips)
}

// threadBytes is the least work, in bytes of all shards, that repays a thread.
const threadBytes = 512 << 10

// threads returns how many goroutines the job repays, which may be 0.
func (j *job) threads(size int) int {
	limit := j.plan.engine.threads
	if limit == 1 || size <= j.plan.stripWidth {
		return 1
	}
	procs := runtime.GOMAXPROCS(0)
	if limit == 0 || limit > procs {
		limit = procs
	}
	work := int64(size) * int64(len(j.sources)+len(j.targets))
	return int(min(work/threadBytes, int64(limit)))
}

// runStrips is run for bytes lo to hi, on one thread.
func (j *job) runStrips(lo, hi int) int {
	w := newWorker(j)
	defer w.release()
	for ; lo < hi; lo += j.plan.stripWidth {
		end := min(lo+j.plan.stripWidth, hi)
		at := w.runStrip(lo, end)
		if at < end {
			return at
		}
	}
	return hi
}
