package shardset

import (
	"io/fs"

	"github.com/evariste/evariste/internal/atomicfile"
	"github.com/evariste/evariste/internal/shardfile"
)

// permissions returns those of a file made from another: the same for group and others.
func permissions(like fs.FileInfo) fs.FileMode { return like.Mode()&0o066 | 0o600 }

// outputs are shard files being written.
type outputs struct {
	indexes []int
	files   []*atomicfile.File
}

func (o *outputs) add(index int, path string, like fs.FileInfo, replace bool) error {
	f, err := atomicfile.Create(path, permissions(like), replace)
	if err == nil {
		o.indexes, o.files = append(o.indexes, index), append(o.files, f)
	}
	return err
}

func (o *outputs) write(set shardfile.Set, stripe int64, blocks [][]byte) error {
	for i, index := range o.indexes {
		if err := (shardfile.Header{Set: set, Index: index}).WriteBlock(o.files[i], stripe, blocks[index]); err != nil {
			return err
		}
	}
	return nil
}

func (o *outputs) commit(set shardfile.Set) error {
	for i, index := range o.indexes {
		if err := (shardfile.Header{Set: set, Index: index}).WriteHeaders(o.files[i]); err != nil {
			return err
		}
	}
	return atomicfile.Commit(o.files...)
}

func (o *outputs) discard() {
	for _, f := range o.files {
		f.Discard()
	}
}
