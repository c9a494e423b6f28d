package locate

import (
	"slices"

	"github.com/evariste/evariste/gf"
)

// Repair writes what a successful Find noted. It writes only to corrupt shards,
// which must share no memory with any other.
//
// If the notes filled up, it walks the rest of the shards again, and writes each time that they are full.
func (s *Search) Repair() error {
	repairs := &s.findings.repairs
	for pos := s.notedTo; ; {
		if err := s.write(repairs); err != nil {
			return err
		}
		if pos == s.shards.size {
			return nil
		}
		repairs.reset(true)
		var err error
		pos, err = s.walk(pos, NotCompared)
		if err != nil {
			return err
		}
	}
}

func (s *Search) write(repairs *repairs) error {
	for _, r := range repairs.rewrites {
		s.suspects.clear()
		s.suspects.addAll(repairs.rewritten[r.first:r.end])
		if err := s.shards.rewrite(&s.suspects, r.lo, r.hi); err != nil {
			return err
		}
	}
	for _, r := range repairs.dense {
		if err := s.columns.correct(&s.shards, r.lo, r.hi, s.limit); err != nil {
			return err
		}
	}
	for i, pg := range repairs.pages {
		end := len(repairs.patches)
		if i+1 < len(repairs.pages) {
			end = repairs.pages[i+1].first
		}
		addErrata(s.shards.window(pg.offset, s.shards.size), repairs.patches[pg.first:end])
	}
	return nil
}

func addErrata(window [][]byte, errata []gf.Erratum) {
	for _, e := range errata {
		window[e.Position][e.Column] ^= e.Value
	}
}

// repairs is the writing that would undo the errors. No two repairs cover the same byte, so their order does not matter.
type repairs struct {
	kept bool // false if nothing more is to be noted

	rewrites  []rewrite
	rewritten []int // the shards of all rewrites, one after another

	// dense has the ranges with too many errors to list. They are decoded again, and corrected on the way.
	dense []span

	pages   []page
	patches []gf.Erratum // by position among the shards that are present
}

// A span is bytes lo to hi of the shards.
type span struct{ lo, hi int }

// A rewrite computes a span of the shards rewritten[first:end] from the others.
type rewrite struct {
	span
	first, end int
}

// A page holds the patches from first up to the next page's first. Their columns count from its offset.
type page struct{ offset, first int }

// pageSize is the range of a patch's column.
const pageSize = 1 << 16

// The notes are full at these lengths, which come to about 2 MiB. One window may then have run over.
const (
	maxPatches   = 1 << 17
	maxRewritten = 1 << 16
	maxSpans     = 1 << 13 // rewrites, dense ranges and pages together
)

func (r *repairs) isFull() bool {
	spans := len(r.rewrites) + len(r.dense) + len(r.pages)
	return r.kept && (len(r.patches) >= maxPatches || len(r.rewritten) >= maxRewritten || spans >= maxSpans)
}

func (r *repairs) reset(kept bool) {
	if cap(r.patches) > 4*maxPatches { // only one window of a very wide code gets there
		r.patches = nil
	}
	r.kept = kept
	r.rewrites = r.rewrites[:0]
	r.rewritten = r.rewritten[:0]
	r.dense = r.dense[:0]
	r.pages = r.pages[:0]
	r.patches = r.patches[:0]
}

// addRewrite extends the last rewrite if that ends at lo and has the same shards.
func (r *repairs) addRewrite(shards *indexSet, lo, hi int) {
	if !r.kept || lo == hi || shards.len() == 0 {
		return
	}
	if len(r.rewrites) > 0 {
		last := &r.rewrites[len(r.rewrites)-1]
		if last.hi == lo && slices.Equal(r.rewritten[last.first:last.end], shards.members) {
			last.hi = hi
			return
		}
	}
	first := len(r.rewritten)
	r.rewritten = append(r.rewritten, shards.members...)
	r.rewrites = append(r.rewrites, rewrite{span: span{lo: lo, hi: hi}, first: first, end: len(r.rewritten)})
}

func (r *repairs) addDense(lo, hi int) {
	switch {
	case !r.kept:
	case len(r.dense) > 0 && r.dense[len(r.dense)-1].hi == lo:
		r.dense[len(r.dense)-1].hi = hi
	default:
		r.dense = append(r.dense, span{lo: lo, hi: hi})
	}
}

// addPatches notes errata whose columns count from offset.
func (r *repairs) addPatches(offset int, errata []gf.Erratum) {
	if r.kept && len(errata) > 0 {
		r.pages = append(r.pages, page{offset: offset, first: len(r.patches)})
		r.patches = append(r.patches, errata...)
	}
}

// addPatch notes one byte, on the last page if that reaches it.
func (r *repairs) addPatch(position, offset int, value byte) {
	if !r.kept {
		return
	}
	if len(r.pages) == 0 || uint(offset-r.pages[len(r.pages)-1].offset) >= pageSize {
		r.pages = append(r.pages, page{offset: offset &^ (pageSize - 1), first: len(r.patches)})
	}
	column := offset - r.pages[len(r.pages)-1].offset
	r.patches = append(r.patches, gf.Erratum{Position: uint16(position), Column: uint16(column), Value: value})
}
