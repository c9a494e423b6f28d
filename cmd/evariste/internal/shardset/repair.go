package shardset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// Repair is Verify that also writes the missing and damaged shard files anew, in the set's own format. It changes
// nothing unless the recovered original matches its digest. The findings are of the files as they were.
//
// A file that cannot be written does not stop the others. If room ran out, it goes on with the rest
// for as long as the files that it replaces make room for more.
func (c *Collection) Repair(ctx context.Context, progress Progress) (Findings, error) {
	findings, err := c.repairOnce(ctx, progress)
	for wrote := findings.Wrote; len(wrote) > 0 && isOutOfRoom(err); {
		c.query.Set = c.ID.String()
		if err := c.load(ctx); err != nil {
			return findings, err
		}
		var more Findings
		more, err = c.repairOnce(ctx, func(int) {})
		wrote = slices.DeleteFunc(more.Wrote, func(name string) bool { return slices.Contains(findings.Wrote, name) })
		findings.Wrote = append(findings.Wrote, wrote...)
	}
	return findings, cmp.Or(err, c.unread(findings))
}

// A repair is one pass that writes. It starts a file as soon as it finds the old one damaged.
type repair struct {
	*Collection
	sources  map[*folder][]access.Audience // whom a new file in each folder is for
	watched  map[*home]*file               // for the pass's goroutine: each home that has been clean so far, with a file that has
	rewrites []*rewrite                    // for the last stage
}

func (c *Collection) repairOnce(ctx context.Context, progress Progress) (Findings, error) {
	sources, err := c.neighbours()
	if err != nil {
		return Findings{}, err
	}
	r := repair{Collection: c, sources: sources, watched: map[*home]*file{}}
	defer r.discard()
	for _, w := range r.plan() {
		r.start(ctx, w)
	}
	p := pass{Collection: c, observe: r.findBroken, progress: progress}
	findings, err := p.run(ctx, func(b *batch) error {
		r.write(ctx, b)
		return nil
	})
	if err != nil {
		return findings, err
	}
	c.closeFiles() // Windows cannot replace an open file
	findings.Wrote, err = r.commit(ctx)
	return findings, err
}

// neighbours returns, for each folder, the audiences of the shard files in it. For one
// that has none, it takes those of all folders, or failing that, whatever was read.
func (c *Collection) neighbours() (map[*folder][]access.Audience, error) {
	members := c.members()
	shardFiles := slices.DeleteFunc(slices.Clone(members), func(f *file) bool { return f.index == noShard || f.folder == nil })
	byFolder := map[*folder][]access.Audience{}
	for _, d := range c.folders {
		files := slices.DeleteFunc(slices.Clone(shardFiles), func(f *file) bool { return f.folder != d })
		if len(files) == 0 {
			files = shardFiles
		}
		if len(files) == 0 {
			files = members
		}
		list, err := audiences(files)
		if err != nil {
			return nil, err
		}
		byFolder[d] = list
	}
	return byFolder, nil
}

// plan returns the files that are known to need writing before any block is read, and watches the other homes.
func (r *repair) plan() (rewrites []*rewrite) {
	homes := r.homes()
	var missing []int
	for index, list := range homes {
		for _, h := range list {
			at := slices.IndexFunc(h.files, func(f *file) bool { return f.isClean(0) })
			switch {
			case at >= 0:
				r.watched[h] = h.files[at]
			case h.folder != nil:
				rewrites = append(rewrites, replacing(h.files[0], index))
			}
		}
		inFolder := slices.ContainsFunc(list, func(h *home) bool { return h.folder != nil })
		if !inFolder && r.blockedFile(index) == nil {
			missing = append(missing, index)
		}
	}
	return append(rewrites, r.place(missing, homes)...)
}

// findBroken adds to a batch the homes whose last clean file it has found damaged.
func (r *repair) findBroken(b *batch) {
	for h, wasClean := range r.watched {
		at := slices.IndexFunc(h.files, func(f *file) bool { return f.isClean(b.end) })
		if at >= 0 {
			r.watched[h] = h.files[at]
			continue
		}
		delete(r.watched, h)
		if h.folder != nil && wasClean.blocked == nil {
			w := replacing(h.files[0], h.index)
			w.cleanStart = wasClean.path
			b.rewrites = append(b.rewrites, w)
		}
	}
}

func (r *repair) start(ctx context.Context, w *rewrite) {
	r.rewrites = append(r.rewrites, w)
	options := outfile.Options{Replace: w.old != nil, Sources: r.sources[w.folder], KeepOwner: true, MakeFolder: true}
	r.attempt(w, func() (err error) {
		w.writer, err = newShardWriter(ctx, w.path, options, r.descriptors)
		return err
	})
}

// write is the last stage. It notes failures in the rewrites, and goes on.
func (r *repair) write(ctx context.Context, b *batch) {
	for _, w := range b.rewrites {
		r.start(ctx, w)
		r.attempt(w, func() error { return w.copyStart(ctx, &r.Set, b.first) })
	}
	if int64(len(b.content)) != r.Start(b.end)-r.Start(b.first) { // the file is lost
		return
	}
	size := r.Offset(b.end) - r.Offset(b.first)
	for _, w := range r.rewrites {
		r.attempt(w, func() error { return w.writer.writeAt(b.frames[w.index][:size], r.Offset(b.first)) })
	}
}

// attempt does a step of a rewrite that has not failed. If there is no room for one that replaces a file,
// a new file in its folder gives way: the first frees its room again, and so both may fit in turn.
func (r *repair) attempt(w *rewrite, step func() error) {
	for w.err == nil {
		err := step()
		if err == nil {
			return
		}
		loser := w
		for _, other := range r.rewrites {
			if isOutOfRoom(err) && w.freesRoom && !other.freesRoom && other.err == nil && other.folder == w.folder {
				loser = other
			}
		}
		loser.fail(err)
	}
}

// commit gives each whole file its name, and returns those names.
func (r *repair) commit(ctx context.Context) (wrote []string, err error) {
	slices.SortStableFunc(r.rewrites, func(a, b *rewrite) int { return a.index - b.index })
	for _, w := range r.rewrites {
		r.attempt(w, func() error { return w.writer.writeEnds(shardfile.Header{Set: r.Set, Index: w.index}, r.Label) })
	}
	wrote = []string{}
	var failed []*rewrite
	// A file that holds blocks of another shard too is replaced last, and only once those are safe.
	for _, lends := range []bool{false, true} {
		for _, w := range r.rewrites {
			if w.lends() != lends {
				continue
			}
			if lends && len(failed) > 0 {
				w.fail(cmp.Or(w.err, errors.New("it was kept, since it holds blocks of another shard")))
			}
			r.attempt(w, func() error { return outfile.Commit(ctx, w.writer.out) })
			if w.err == nil {
				wrote = append(wrote, w.name)
			} else {
				failed = append(failed, w)
			}
		}
	}
	return wrote, cmp.Or(context.Cause(ctx), failure(failed))
}

func failure(failed []*rewrite) error {
	if len(failed) == 0 {
		return nil
	}
	var lines []string
	cause := failed[0].err
	for _, w := range failed {
		lines = append(lines, fmt.Sprintf("shard %d: %v", w.index, w.err))
		if isOutOfRoom(w.err) {
			cause = w.err
		}
	}
	if len(failed) == 1 {
		return fmt.Errorf("shard %d was not repaired: %w", failed[0].index, cause)
	}
	return detail.With(fmt.Errorf("%d shards were not repaired: %w", len(failed), cause), lines)
}

func (r *repair) discard() {
	for _, w := range r.rewrites {
		w.discard()
	}
}
