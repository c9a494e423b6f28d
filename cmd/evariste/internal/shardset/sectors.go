package shardset

import (
	"errors"
	"io"
	"io/fs"
	"syscall"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// A sectorReader fills a buffer with all of a range that can be read.
type sectorReader struct {
	file   *file
	b      []byte
	offset int64 // of b in the file
	gaps   []shardfile.Span
}

// read fills b[from:to]. After a failure it tries each half, down to single sectors.
func (r *sectorReader) read(in io.ReaderAt, from, to int64) {
	const sector = 512
	if from == to {
		return
	}
	n, err := in.ReadAt(r.b[from:to], r.offset+from)
	from += int64(n)
	first, last := (r.offset+from)/sector, (r.offset+to-1)/sector
	switch {
	case from == to:
	case errors.Is(err, io.EOF):
		r.skip(from, to)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.ENOMEM):
		r.file.blocked = atomicfile.Cause(err)
		r.skip(from, to)
	case first == last:
		r.file.badSector = atomicfile.Cause(err)
		r.skip(from, to)
	default:
		middle := (first+last+1)/2*sector - r.offset
		r.read(in, from, middle)
		r.read(in, middle, to)
	}
}

func (r *sectorReader) skip(from, to int64) {
	clear(r.b[from:to])
	switch last := len(r.gaps) - 1; {
	case from == to:
	case last >= 0 && r.gaps[last].To == from:
		r.gaps[last].To = to
	default:
		r.gaps = append(r.gaps, shardfile.Span{From: from, To: to})
	}
}
