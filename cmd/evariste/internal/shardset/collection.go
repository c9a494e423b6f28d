// Package shardset keeps a file as shard files in some folders: it encodes, verifies,
// repairs and decodes, a few stripes at a time.
//
// It trusts blocks, and not files. Whatever a file is called and however it was cut or
// padded, each block in it that matches its checksum counts.
package shardset

import (
	"context"
	"io"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// Progress is told of each further stretch of the original file that is done.
type Progress func(bytes int)

// A Query says where to look for shards.
type Query struct {
	Paths []string // folders and files
	Set   string   // if not empty, only a set whose ID starts with this counts
	// OpenPipe opens "-", or a pipe under /dev or /proc. What it holds is kept in a temporary file.
	OpenPipe func(path string) (io.ReadCloser, error)
}

// A Collection is the files in which the shards of one set were found.
type Collection struct {
	shardfile.Set
	Label shardfile.Label

	query       Query
	descriptors *descriptors
	spools      map[string]*spool // by path
	folders     []*folder
	files       []*file // every name that was given or listed, shard or not
	searcher    *shardfile.Searcher
	foundWithin bool // no file starts or ends with a header of the set
}

// Open finds a set among the files of a query.
func Open(ctx context.Context, q Query) (*Collection, error) {
	return open(ctx, q, newDescriptors())
}

func open(ctx context.Context, q Query, d *descriptors) (*Collection, error) {
	c := &Collection{query: q, descriptors: d, spools: map[string]*spool{}}
	if err := c.load(ctx); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close closes the files.
func (c *Collection) Close() {
	c.closeFiles()
	for _, s := range c.spools {
		s.remove()
	}
}

func (c *Collection) closeFiles() {
	for _, f := range c.files {
		f.close()
	}
}

// load lists the files, and chooses the set by the headers at their ends. Only if those show none does it look
// within the files, since a shard's content, or an archive beside it, may hold the headers of other sets.
func (c *Collection) load(ctx context.Context) error {
	if err := c.list(ctx, c.addPath); err != nil {
		return err
	}
	c.foundWithin = len(c.candidates()) == 0
	if c.foundWithin {
		if err := c.findInnerHeaders(ctx); err != nil {
			return err
		}
	}
	return c.adoptBest(ctx)
}

func (c *Collection) findInnerHeaders(ctx context.Context) (err error) {
	for _, f := range c.files {
		if f.readable() {
			f.innerHeaders, err = shardfile.FindHeaders(ctx, f)
			f.close()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// adoptBest chooses the set, and finds its runs in the files that are likely to hold some. A file
// of the right size with a header at each end is taken to be in order, and is not read here.
func (c *Collection) adoptBest(ctx context.Context) (err error) {
	c.Set, err = c.choose()
	if err != nil {
		return err
	}
	c.searcher = shardfile.NewSearcher(&c.Set)
	for _, f := range c.files {
		switch {
		case c.hasHeader(f) && f.header.Brackets(f):
			f.runs = []shardfile.Run{f.whole(f.header.Index)}
		case c.hasHeader(f), f.header == nil && c.resemblesShard(f), len(f.innerHeaders) > 0:
			err = c.search(ctx, f)
		}
		if err != nil {
			return err
		}
	}
	c.classify()
	return nil
}

func (c *Collection) hasHeader(f *file) bool { return f.header != nil && f.header.Set == c.Set }

// resemblesShard reports whether a file has a shard's extension, or about a shard's size.
func (c *Collection) resemblesShard(f *file) bool {
	const slack = 64 << 10
	return f.hasExtension() || f.size >= c.FileSize()/2 && f.size <= c.FileSize()+slack
}

func (c *Collection) search(ctx context.Context, f *file) (err error) {
	if f.searched || !f.readable() {
		return nil
	}
	f.searched = true
	defer f.close()
	f.runs, err = c.searcher.Search(ctx, f)
	if err == nil && len(f.runs) > 0 && f.size > c.FileSize() && f.innerHeaders == nil {
		f.innerHeaders, err = shardfile.FindHeaders(ctx, f) // it may hold another set's shards too
	}
	return err
}

// searchAll searches every file that has not been, and reports whether there was any.
func (c *Collection) searchAll(ctx context.Context) (searched bool, err error) {
	for _, f := range c.files {
		searched = searched || !f.searched && f.readable()
		if err := c.search(ctx, f); err != nil {
			return false, err
		}
	}
	if searched {
		c.classify()
	}
	return searched, nil
}

// shardsSeen counts the shards of which any file holds a part.
func (c *Collection) shardsSeen() int {
	seen := map[int]bool{}
	for _, f := range c.members() {
		for _, r := range f.runs {
			seen[r.Index] = true
		}
	}
	return len(seen)
}

// members returns the files that hold part of the set.
func (c *Collection) members() []*file {
	return slices.DeleteFunc(slices.Clone(c.files), func(f *file) bool { return len(f.runs) == 0 || f.sameAs != nil })
}

// audiences returns who may read each of some files. Those of the owner who has the most come first.
func audiences(files []*file) ([]access.Audience, error) {
	var list []access.Audience
	owned := map[uint32]int{}
	for _, f := range files {
		a, err := f.audience()
		if err != nil {
			return nil, err
		}
		list = append(list, a)
		owned[a.Owner()]++
	}
	slices.SortStableFunc(list, func(a, b access.Audience) int { return owned[b.Owner()] - owned[a.Owner()] })
	return list, nil
}
