package shardset

import (
	"path/filepath"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// A file is one name that was given, or found in a folder. It is a shardfile.Source.
type file struct {
	path   string
	name   string  // to show
	folder *folder // nil for a pipe
	size   int64
	named  bool // by a path of the query

	// At most one of these two is set. With either, the file is not read.
	unfit   error // it is not there, or is no regular file
	blocked error // a permission or a limit keeps it from being read, which says nothing of its data

	header       *shardfile.Header // from its start or its end, of whatever set
	noHeader     error             // why it has none
	innerHeaders []shardfile.Header
	badSector    error // of a read that failed

	// These are about the chosen set.
	runs     []shardfile.Run
	searched bool
	sameAs   *file  // an earlier name of the same file
	index    int    // the shard that it is the file of, or noShard if it only lends blocks, or has none
	flaw     string // what is wrong with it apart from its blocks
	tally    tally

	descriptors *descriptors
	handle      handle // nil while closed
	spool       *spool // for a pipe
}

const noShard = -1

func (f *file) Size() int64 { return f.size }

func (f *file) readable() bool { return f.unfit == nil && f.blocked == nil }

func (f *file) base() string { return filepath.Base(f.path) }

func (f *file) hasExtension() bool { return filepath.Ext(f.path) == extension }

// whole returns the run of a file that holds a shard in its place.
func (f *file) whole(index int) shardfile.Run {
	return shardfile.Run{Place: shardfile.Place{Index: index}, Span: shardfile.Span{To: f.size}}
}

func (f *file) audience() (access.Audience, error) {
	if f.spool != nil {
		return access.OfFile(f.spool.File)
	}
	return access.Of(f.path)
}

// Fill keeps the file open for the next call only if descriptors are plentiful.
func (f *file) Fill(b []byte, offset int64) (gaps []shardfile.Span) {
	size := int64(len(b))
	from := min(max(-offset, 0), size)
	to := max(min(f.size-offset, size), from)
	r := sectorReader{file: f, b: b, offset: offset}
	r.skip(0, from)
	switch {
	case f.spool != nil:
		r.read(f.spool, from, to)
	case f.handle != nil:
		r.read(f.handle, from, to)
	default:
		f.openAndRead(&r, from, to)
	}
	r.skip(to, size)
	return r.gaps
}

func (f *file) openAndRead(r *sectorReader, from, to int64) {
	handle, err := f.descriptors.open(f.path)
	if err != nil {
		f.blocked = atomicfile.Cause(err)
		r.skip(from, to)
		return
	}
	r.read(handle, from, to)
	if f.descriptors.take() {
		f.handle = handle
	} else {
		_ = handle.Close() // it was only read
	}
}

func (f *file) close() {
	if f.handle != nil {
		_ = f.handle.Close() // it was only read
		f.handle = nil
		f.descriptors.give()
	}
}
