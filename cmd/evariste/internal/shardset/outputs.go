package shardset

import (
	"context"
	"io/fs"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// permissions returns those of a file that is no more public than its sources.
func permissions(sources ...fs.FileInfo) fs.FileMode {
	mode := fs.FileMode(0o666)
	for _, s := range sources {
		mode &= s.Mode() | 0o600
	}
	return mode
}

// outputs are shard files being written.
type outputs struct {
	indexes []int
	files   []*atomicfile.File
	framed  []byte // a block, with room for its checksum
}

func (o *outputs) add(index int, path string, perm fs.FileMode, replace bool) error {
	f, err := atomicfile.Create(path, perm, replace)
	if err == nil {
		o.indexes, o.files = append(o.indexes, index), append(o.files, f)
	}
	return err
}

// write writes a shard's block, if that shard is among the outputs.
func (o *outputs) write(set shardfile.Set, index int, stripe int64, block []byte) error {
	i := slices.Index(o.indexes, index)
	if i < 0 {
		return nil
	}
	o.framed = append(slices.Grow(o.framed[:0], len(block)+shardfile.ChecksumSize), block...)
	return shardfile.Header{Set: set, Index: index}.WriteBlock(o.files[i], stripe, o.framed)
}

func (o *outputs) commit(ctx context.Context, set shardfile.Set) error {
	for i, index := range o.indexes {
		if err := (shardfile.Header{Set: set, Index: index}).WriteHeaders(o.files[i]); err != nil {
			return err
		}
	}
	return atomicfile.Commit(ctx, o.files...)
}

func (o *outputs) discard() {
	for _, f := range o.files {
		f.Discard()
	}
}
