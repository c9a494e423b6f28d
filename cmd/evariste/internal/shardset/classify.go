package shardset

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// classify decides, from the runs found so far, which shard each file is, and what is wrong with its shape.
func (c *Collection) classify() {
	byRealPath := map[string]*file{}
	for _, f := range c.files {
		f.index = noShard
		f.sameAs = nil
		if len(f.runs) == 0 {
			continue
		}
		path := realPath(f.path)
		f.sameAs = byRealPath[path]
		if f.sameAs == nil {
			byRealPath[path] = f
			f.index = c.indexOf(f)
		}
	}
	members := c.members()
	for _, f := range members {
		for _, run := range f.runs {
			if c.Label.IsZero() {
				c.Label = c.ReadLabel(f, run)
			}
		}
	}
	for _, f := range members {
		f.flaw = c.flawOf(f)
	}
}

// realPath returns the path that links lead to. Hard links stay apart, since a repair replaces each by itself.
func realPath(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return path
}

// indexOf returns the shard that a member is the file of. It returns noShard
// for one that may be more than that, such as an archive, and must never be replaced.
func (c *Collection) indexOf(f *file) int {
	anchors := make([]int, c.Total())
	for _, r := range f.runs {
		anchors[r.Index] += r.Anchors
	}
	index := slices.Index(anchors, slices.Max(anchors))
	if c.hasHeader(f) {
		index = f.header.Index
	}
	switch {
	case f.header != nil && !c.hasHeader(f):
		return noShard
	case atomicfile.IsTemporary(f.base()): // it is left from a crash, and the user may delete it
		return noShard
	case f.size > c.FileSize() && c.mayHoldMore(f, index):
		return noShard
	case f.hasExtension(), f.header != nil, f.size == c.FileSize():
		return index
	default:
		return noShard
	}
}

// mayHoldMore reports whether the extra bytes of a file that is longer than a shard may matter.
func (c *Collection) mayHoldMore(f *file, index int) bool {
	const maxPadding = 4096
	switch {
	case !isFileName(f.base()):
		return true
	case c.foundWithin && f.size > c.FileSize()+maxPadding: // it may be a shard of a set that holds this one
		return true
	case slices.ContainsFunc(f.innerHeaders, func(h shardfile.Header) bool { return h.Set != c.Set }):
		return true
	default:
		return slices.ContainsFunc(f.runs, func(r shardfile.Run) bool { return r.Index != index && r.Anchors > 1 })
	}
}

func (c *Collection) flawOf(f *file) string {
	header := shardfile.Header{Set: c.Set, Index: f.index}
	switch {
	case atomicfile.IsTemporary(f.base()):
		return "in a temporary file"
	case f.index == noShard:
		return "within a file that may hold more"
	case f.size < c.FileSize():
		return fmt.Sprintf("truncated to %d of %d bytes", f.size, c.FileSize())
	case f.size > c.FileSize() && header.HasEnds(f, c.Label):
		return fmt.Sprintf("%d extra bytes at the end", f.size-c.FileSize())
	case f.size > c.FileSize():
		return fmt.Sprintf("%d extra bytes", f.size-c.FileSize())
	case !header.HasEnds(f, c.Label):
		return "bad header"
	default:
		return ""
	}
}

// A home is the files of one shard in one folder. The best of them counts, and any others
// are duplicates. A copy in another folder is another home, to be kept whole in its own right.
type home struct {
	index  int
	folder *folder
	files  []*file
}

// homes returns those of each shard.
func (c *Collection) homes() [][]*home {
	homes := make([][]*home, c.Total())
	for _, f := range c.members() {
		if f.index == noShard {
			continue
		}
		at := slices.IndexFunc(homes[f.index], func(h *home) bool { return h.folder == f.folder })
		if at < 0 {
			at = len(homes[f.index])
			homes[f.index] = append(homes[f.index], &home{index: f.index, folder: f.folder})
		}
		h := homes[f.index][at]
		if f.base() == fileName(f.index) {
			h.files = slices.Insert(h.files, 0, f)
		} else {
			h.files = append(h.files, f)
		}
	}
	return homes
}
