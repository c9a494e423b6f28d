package shardset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// place chooses a file for each missing shard: where it was, if that shows, and otherwise
// in the folder with the fewest shards. So an emptied disk gets its share back.
func (c *Collection) place(missing []int, homes [][]*home) (rewrites []*rewrite) {
	load := map[*folder]int{}
	for _, h := range slices.Concat(homes...) {
		load[h.folder]++
	}
	var homeless []int
	for _, index := range missing {
		at := slices.IndexFunc(c.files, func(f *file) bool { return c.isRemains(f, index) })
		if at < 0 {
			homeless = append(homeless, index)
			continue
		}
		w := replacing(c.files[at], index)
		if w.old.unfit != nil {
			w.old = nil
		}
		load[w.folder]++
		rewrites = append(rewrites, w)
	}

	folders := c.setFolders(homes)
	before := maps.Clone(load)
	for _, index := range homeless {
		if len(folders) == 0 {
			rewrites = append(rewrites, &rewrite{index: index, err: errors.New("no folder was given for it")})
			continue
		}
		// Among equals, the first is the one that encode would have chosen.
		turn := index % len(folders)
		d := slices.MinFunc(slices.Concat(folders[turn:], folders[:turn]), func(a, b *folder) int {
			return cmp.Or(load[a]-load[b], before[a]-before[b])
		})
		load[d]++
		rewrites = append(rewrites, c.newFile(folders, d, index))
	}
	return rewrites
}

// newFile returns the rewrite of a shard into a folder, unless a file with its name is there and was not given.
func (c *Collection) newFile(folders []*folder, into *folder, index int) *rewrite {
	for _, d := range folders {
		_, err := os.Stat(d.join(fileName(index)))
		if err == nil && !d.names[fileName(index)] {
			return &rewrite{index: index, err: fmt.Errorf("%s is there, and was not given", quote.Name(d.join(fileName(index))))}
		}
	}
	base := freeName(into, index)
	return &rewrite{index: index, folder: into, path: into.join(base), name: c.shownName(into, base)}
}

// setFolders returns the folders that hold shard files, and those that were given to get some.
// If there is none, it returns those of the archives.
func (c *Collection) setFolders(homes [][]*home) []*folder {
	var holders, archives []*folder
	for _, h := range slices.Concat(homes...) {
		if h.folder != nil {
			holders = append(holders, h.folder)
		}
	}
	for _, f := range c.members() {
		archives = append(archives, f.folder)
	}
	folders := slices.DeleteFunc(slices.Clone(c.folders), func(d *folder) bool {
		return !slices.Contains(holders, d) && !d.awaitsShards(holders)
	})
	if len(folders) > 0 {
		return folders
	}
	return slices.DeleteFunc(slices.Clone(c.folders), func(d *folder) bool { return !slices.Contains(archives, d) })
}

// awaitsShards reports whether a folder with no shard file seems to have been given for that of an emptied disk.
func (d *folder) awaitsShards(holders []*folder) bool {
	switch {
	case d.wildcard:
		return d.info != nil
	case !d.given || d.blocked:
		return false
	case d.info == nil: // a name such as copy.iso was meant for a file
		suffix := filepath.Ext(d.path)
		return suffix == "" || slices.ContainsFunc(holders, func(h *folder) bool { return filepath.Ext(filepath.Clean(h.path)) != "" })
	default: // a wildcard that gives a folder's files gives its folders too
		return !slices.ContainsFunc(holders, func(h *folder) bool { return !h.given && os.SameFile(h.info, d.parent) })
	}
}

// isRemains reports whether a file with nothing of the set in it is what is left of a shard. It must have
// the shard's name, and be a link to nothing, or cut off within its header, or of a shard's size.
func (c *Collection) isRemains(f *file, index int) bool {
	switch {
	case f.folder == nil || f.base() != fileName(index) || f.blocked != nil || f.header != nil || len(f.runs) > 0:
		return false
	case f.unfit != nil:
		return errors.Is(f.unfit, fs.ErrNotExist)
	case errors.Is(f.noHeader, shardfile.ErrVersion):
		return false
	default:
		return f.size == c.FileSize() || errors.Is(f.noHeader, shardfile.ErrTruncated)
	}
}

// freeName returns the shard's name, or if something else has that, another such as 003-2.shard.
func freeName(d *folder, index int) string {
	name := fileName(index)
	for n := 2; ; n++ {
		if _, err := os.Lstat(d.join(name)); err != nil {
			return name
		}
		name = fmt.Sprintf("%03d-%d%s", index, n, extension)
	}
}
