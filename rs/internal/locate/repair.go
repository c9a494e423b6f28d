package locate

import "slices"

// Repair writes what a successful Find noted. It writes only to corrupt shards,
// which must share no memory with any other.
func (s *Search) Repair() error {
	repairs := &s.findings.repairs
	for _, r := range repairs.rewrites {
		s.suspects.clear()
		s.suspects.addAll(repairs.rewritten[r.first:r.end])
		if err := s.shards.rewrite(&s.suspects, r.lo, r.hi); err != nil {
			return err
		}
	}
	repairs.applyPatches(s.shards.all)
	return nil
}

// repairs is the writing that would undo the errors. No two repairs cover the same byte, so their
// order does not matter. Their size is proportional to the columns that were decoded.
type repairs struct {
	kept bool // false if nothing will be written; the lists then stay empty

	rewrites  []rewrite
	rewritten []int // the shards of all rewrites, one after another

	pages   []page
	patches []patch
}

// A rewrite computes bytes lo to hi of the shards rewritten[first:end] from the others.
type rewrite struct{ lo, hi, first, end int }

// pageSize is the range of a patch's offset, which keeps a patch in four bytes.
const pageSize = 256

// A page holds the patches from first up to the next page's first. They count from its offset.
type page struct{ offset, first int }

// A patch is a value to add to one byte.
type patch struct {
	shard         uint16
	offset, value uint8
}

// maxPooled is the longest list whose memory is kept for the next search.
const maxPooled = 1 << 18

func (r *repairs) reset(kept bool) {
	if max(cap(r.patches), cap(r.rewritten)) > maxPooled {
		*r = repairs{}
	}
	r.kept = kept
	r.rewrites = r.rewrites[:0]
	r.rewritten = r.rewritten[:0]
	r.pages = r.pages[:0]
	r.patches = r.patches[:0]
}

func (r *repairs) addRewrite(shards *indexSet, lo, hi int) {
	if !r.kept || lo == hi || shards.len() == 0 {
		return
	}
	first := len(r.rewritten)
	r.rewritten = append(r.rewritten, shards.members...)
	r.rewrites = append(r.rewrites, rewrite{lo: lo, hi: hi, first: first, end: len(r.rewritten)})
}

func (r *repairs) addPatch(shard, offset int, value byte) {
	start := offset &^ (pageSize - 1)
	if len(r.pages) == 0 || r.pages[len(r.pages)-1].offset != start {
		r.pages = append(r.pages, page{offset: start, first: len(r.patches)})
	}
	if len(r.patches) == cap(r.patches) { // append alone would grow a long list by only a quarter
		r.patches = slices.Grow(r.patches, len(r.patches))
	}
	r.patches = append(r.patches, patch{shard: uint16(shard), offset: uint8(offset - start), value: value})
}

func (r *repairs) applyPatches(shards [][]byte) {
	for i, pg := range r.pages {
		end := len(r.patches)
		if i+1 < len(r.pages) {
			end = r.pages[i+1].first
		}
		for _, p := range r.patches[pg.first:end] {
			shards[p.shard][pg.offset+int(p.offset)] ^= p.value
		}
	}
}
