package rs

import (
	"fmt"
	"slices"
	"sync"

	"github.com/evariste/evariste/internal/overlap"
)

// A Report is what [Code.Correct] or [Code.Locate] found.
type Report struct {
	// Corrupt lists the shards that held wrong bytes, ascending. Missing ones are not in it.
	Corrupt []int
	// Checked is false if only k shards were present, so that none was spare to
	// check the others with.
	Checked bool
}

// Correct repairs the shards that are silently wrong, parity included, and
// rebuilds the missing ones as [Code.Reconstruct] does. It needs no checksums.
//
// It is certain to restore the original if, in every column of symbols,
//
//	2*(shards with a wrong symbol) + (missing shards) <= parity shards
//
// A symbol is a byte, or two in [Leopard16]. Different columns may have different wrong shards. After [ErrUncorrectable], or
// any other error, nothing has changed. After success the shards are a codeword,
// but damage past the bound can land on a codeword that is not the original: see
// [WithMaxErrors], and keep a digest of data that must not be wrong.
func (c *Code) Correct(shards [][]byte) (Report, error) { return c.correct(shards, true) }

// Locate finds what [Code.Correct] would, under the same cap. It writes nothing,
// so its shards may overlap.
func (c *Code) Locate(shards [][]byte) (Report, error) { return c.correct(shards, false) }

// A corrector is the state of one call. It first surveys the shards, noting the
// repairs that they need, and writes only when it has accounted for every column.
type corrector struct {
	code    *Code
	shards  [][]byte
	size    int
	missing shardSet
	checks  int // shards present beyond k
	limit   int // the most errors allowed in a column

	corrupt shardSet
	repairs repairs

	// These outlive a call, to serve the next one like it.
	trusting, suspecting, rewriting plan
	columns                         columnDecoder
	sources, targets                [][]byte
}

var correctors = sync.Pool{New: func() any { return new(corrector) }}

func (c *Code) correct(shards [][]byte, write bool) (Report, error) {
	if len(shards) != c.TotalShards() || c.isZero() {
		return Report{}, c.countError("shards", len(shards), c.TotalShards())
	}
	if c.custom != nil {
		return Report{}, fmt.Errorf("%w: finding corruption needs a Reed-Solomon layout, and not WithMatrix", ErrUnsupported)
	}
	if c.encoder == nil {
		return c.correctWide(shards, write)
	}
	// Whole, clean shards cost what Verify does.
	start := 0
	if size := len(shards[0]); size > 0 && overlap.Sized(shards, size) {
		var err error
		start, err = c.firstMismatch(shards)
		if err != nil {
			return Report{}, err
		}
		if start < 0 {
			return Report{Checked: c.parity > 0}, nil
		}
	}
	if err := checkSizes(shards); err != nil {
		return Report{}, err
	}
	var missing shardSet
	for i, s := range shards {
		if len(s) == 0 {
			missing.add(i)
		}
	}
	if missing.len() > c.parity {
		return Report{}, tooFewError(shards, c.data)
	}

	w := correctors.Get().(*corrector)
	defer w.release()
	w.begin(c, shards, missing, write)

	report, err := Report{Checked: w.checks > 0}, w.find(start)
	if err == nil && write {
		err = w.repair()
	}
	if err == nil {
		report.Corrupt = slices.AppendSeq(slices.Grow(report.Corrupt, w.corrupt.len()), w.corrupt.all())
	}
	return report, err
}

// firstMismatch returns an offset before which whole shards of one size are clean, or -1 if they all are.
func (c *Code) firstMismatch(shards [][]byte) (int, error) {
	if !c.encodesByPass() {
		return c.encoder.Mismatch(shards[c.data:], shards[:c.data])
	}
	p, size := c.newPass(shards), len(shards[0])
	defer p.release()
	p.assign(0, c.data, source)
	p.assign(c.data, len(shards), target)
	at := p.run(true, 0, size)
	if at == size {
		return -1, nil
	}
	return at, nil
}

func (w *corrector) begin(c *Code, shards [][]byte, missing shardSet, write bool) {
	w.code, w.shards, w.size, w.missing = c, shards, shardSize(shards), missing
	w.checks = c.parity - missing.len()
	w.limit, w.corrupt = min(w.checks/2, c.maxErrors), shardSet{}
	w.repairs.reset(write)
}

// release returns w to the pool, holding on to none of the caller's memory.
func (w *corrector) release() {
	w.code, w.shards = nil, nil
	clear(w.sources[:cap(w.sources)])
	clear(w.targets[:cap(w.targets)])
	w.repairs.reset(false)
	correctors.Put(w)
}

// find accounts for all columns from start, before which they are clean.
func (w *corrector) find(start int) error {
	if w.checks == 0 {
		return nil
	}
	bad, err := w.survey(start)
	if err != nil || bad == w.size {
		return err
	}
	if w.code.joint {
		if found, err := w.surveyJointly(start); found || err != nil {
			return err
		}
	}
	return fmt.Errorf("%w: at byte %d, where up to %d wrong shards could be found (%d+%d, and %d are missing)",
		ErrUncorrectable, bad, w.limit, w.code.data, w.code.parity, w.missing.len())
}

// repair carries out the noted repairs, and then rebuilds the missing shards.
func (w *corrector) repair() error {
	if err := w.checkRoom(); err != nil {
		return err
	}
	if err := w.repairs.apply(w); err != nil {
		return err
	}
	return w.code.Reconstruct(w.shards)
}

// checkRoom checks, before anything is written, that all that will be is apart
// from the rest.
func (w *corrector) checkRoom() error {
	w.sources, w.targets = w.sources[:0], w.targets[:0]
	for i, s := range w.shards {
		switch {
		case w.written(i):
			w.targets = append(w.targets, s[:w.size])
		case len(s) > 0:
			w.sources = append(w.sources, s)
		}
	}
	if overlap.Apart(w.targets, w.sources, w.size) {
		return nil
	}
	return explainWritten(w.shards, w.size, w.written)
}

// written reports whether repair writes to memory that shard i has now.
func (w *corrector) written(i int) bool {
	return w.corrupt.has(i) || w.missing.has(i) && cap(w.shards[i]) >= w.size
}

// gather sets w.sources to bytes lo to hi of the first k shards that are neither
// missing nor suspect, and w.targets to those of the rest: the suspects if rewrite
// is set, and otherwise the spare shards. It prepares p to give the one from the other.
func (w *corrector) gather(p *plan, suspects shardSet, rewrite bool, lo, hi int) error {
	r := route{shape: w.code.shape, skipped: w.missing.union(suspects)}
	w.sources, w.targets = w.sources[:0], w.targets[:0]
	for i, s := range w.shards {
		switch {
		case len(s) == 0:
		case !suspects.has(i) && len(w.sources) < r.data:
			w.sources = append(w.sources, s[lo:hi])
		case suspects.has(i) == rewrite:
			w.targets = append(w.targets, s[lo:hi])
			r.skipped.add(i)
			r.targets.add(i)
		}
	}
	return p.prepare(w.code, &r)
}
