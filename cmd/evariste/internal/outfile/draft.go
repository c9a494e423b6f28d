package outfile

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/internal/atomicfile"
)

var errNoName = errors.New("the path does not end in the name of a file")

// A draft is a regular file under a temporary name. It gets its audience and its time when
// it is finished, and until then only its maker may be able to open it.
type draft struct {
	file    *atomicfile.File
	folder  string
	grant   access.Grant
	modTime time.Time

	offset   int64 // where Write goes on; at most size
	size     int64
	finished bool
}

func newDraft(t target, o Options) (*draft, error) {
	folder, name := filepath.Split(t.path)
	if name == "" {
		return nil, &fs.PathError{Op: "create", Path: t.path, Err: errNoName}
	}
	grant, err := grantFor(t, o)
	if err != nil {
		return nil, err
	}
	if (t.linked || o.MakeFolder) && t.info == nil {
		if err := makeFolder(folder, grant); err != nil {
			return nil, err
		}
	}
	file, err := atomicfile.Create(t.path, grant.InitialMode(), o.Replace)
	if err != nil {
		removeFolderIfMade(folder)
		return nil, err
	}
	return &draft{file: file, folder: folder, grant: grant, modTime: o.ModTime}, nil
}

func grantFor(t target, o Options) (access.Grant, error) {
	grant := access.Grant{Limits: slices.Clone(o.Sources), KeepOwner: o.KeepOwner}
	if o.Mode != nil {
		grant.Mode = new(o.Mode.Perm())
	}
	if t.info == nil {
		return grant, nil
	}
	replaced, err := access.Of(t.path)
	if o.KeepOwner {
		grant.Limits = slices.Insert(grant.Limits, 0, replaced)
	} else {
		grant.Limits = append(grant.Limits, replaced)
	}
	return grant, err
}

func (d *draft) Write(b []byte) (int, error) {
	n, err := d.writeAt(b, d.offset)
	d.offset += int64(n)
	return n, err
}

func (d *draft) writeAt(b []byte, off int64) (int, error) {
	if err := d.file.Unpark(); err != nil {
		return 0, err
	}
	n, err := d.file.WriteAt(b, off)
	if n > 0 {
		d.size = max(d.size, off+int64(n))
	}
	return n, err
}

func (d *draft) skip(n int64) error {
	written := min(n, d.size-d.offset) // writeAt may have been here
	if err := writeZeros(d, written); err != nil || written == n {
		return err
	}
	if err := d.file.Unpark(); err != nil {
		return err
	}
	end := d.offset + n - written
	if err := d.file.Truncate(end); err != nil {
		return err
	}
	d.offset, d.size = end, end
	return nil
}

func writeZeros(w io.Writer, n int64) error {
	zeros := make([]byte, min(n, chunkSize))
	for n > 0 {
		written, err := w.Write(zeros[:min(n, chunkSize)])
		if err != nil {
			return err
		}
		n -= int64(written)
	}
	return nil
}

// finish does all that comes before the file is given its name, and closes it.
func (d *draft) finish() error {
	if d.finished {
		return nil
	}
	if err := d.file.Unpark(); err != nil {
		return err
	}
	if !d.modTime.IsZero() {
		if err := access.UnlessRefused(setModTime(d.file.Name(), d.modTime)); err != nil {
			return err
		}
	}
	if err := d.grant.Admit(d.file.File, d.folder+"."); err != nil {
		return err
	}
	if err := d.grant.HandOver(d.file.File); err != nil {
		return err
	}
	err := d.file.Flush()
	d.finished = err == nil
	return err
}

func (d *draft) discard() {
	d.file.Discard()
	removeFolderIfMade(d.folder)
}
