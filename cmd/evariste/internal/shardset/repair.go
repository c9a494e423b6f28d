package shardset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// Repair writes anew those of the shards, as Verify described them, that are not
// intact, and returns them with the names they now have. It changes nothing unless
// the recovered file matches its digest. It leaves d closed.
func (d *Dir) Repair(ctx context.Context, shards []Shard, progress Progress) ([]Shard, error) {
	defer d.Close()
	todo := slices.DeleteFunc(slices.Clone(shards), func(s Shard) bool { return s.State == Intact })
	if len(todo) == 0 {
		return todo, nil
	}
	var out outputs
	defer out.discard()
	for i, s := range todo {
		replace := true
		if s.State == Missing || !d.remainsOf(d.shards[s.Index], s.Index) {
			todo[i].File, replace = d.placeFor(s.Index)
		}
		if err := out.add(s.Index, filepath.Join(d.path, todo[i].File), permissions(d.files()...), replace); err != nil {
			return nil, err
		}
	}
	if _, err := d.read(ctx, io.Discard, &out, progress); err != nil {
		return nil, err
	}
	d.Close() // Windows cannot replace an open file
	return todo, out.commit(ctx, d.Set)
}

// placeFor names the file for a missing shard. It replaces the shard's own
// remains, and nothing else.
func (d *Dir) placeFor(index int) (name string, replace bool) {
	for _, e := range d.entries {
		if d.remainsOf(e, index) {
			return e.name, true
		}
	}
	name = fileName(index)
	for n := 2; ; n++ {
		if _, err := os.Lstat(filepath.Join(d.path, name)); err != nil {
			return name, false
		}
		name = fmt.Sprintf("%03d-%d%s", index, n, extension)
	}
}

// remainsOf reports whether e is what is left of a shard. With no header to tell
// by, it must have the shard's name, and be a stump or have the shard's size.
func (d *Dir) remainsOf(e *entry, index int) bool {
	switch {
	case e.reader != nil:
		// A longer file under another name may be an archive that starts with the shard.
		return e.reader.Header == shardfile.Header{Set: d.Set, Index: index} &&
			(e.info.Size() <= d.FileSize() || e.name == fileName(index))
	case e.name != fileName(index):
		return false
	case errors.Is(e.unfit, shardfile.ErrNotShard), errors.Is(e.unfit, shardfile.ErrHeader):
		return e.info.Size() == d.FileSize()
	default:
		return errors.Is(e.unfit, shardfile.ErrTruncated)
	}
}
