package shardset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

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

	folders := slices.DeleteFunc(slices.Clone(c.folders), func(d *folder) bool { return d.blocked })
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
		base := freeName(d, index)
		rewrites = append(rewrites, &rewrite{index: index, folder: d, path: d.join(base), name: c.shownName(d, base)})
	}
	return rewrites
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
