package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

var errSwapped = errors.New("another program has changed the temporary file")

// Park closes the file's descriptor until Unpark, Flush or Commit opens it again.
// The file's offset is not kept.
func (f *File) Park() error {
	if f.parked != nil || f.flushed {
		return nil
	}
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if info.Mode()&0o200 == 0 {
		return nil // it could not be opened for writing again
	}
	if err := f.Close(); err != nil {
		return err
	}
	f.parked = info
	return nil
}

// Unpark opens the file again, if it is parked.
func (f *File) Unpark() error {
	if f.parked == nil {
		return nil
	}
	file, err := os.OpenFile(f.Name(), os.O_WRONLY|reopenFlags, 0)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err == nil && !isUnchanged(f.parked, info) {
		err = errSwapped
	}
	if err != nil {
		_ = file.Close()
		return err
	}
	f.File, f.parked = file, nil
	return nil
}

// isUnchanged reports whether a name still leads to the file that was parked. FAT and some
// network file systems may renumber a file that nobody has open, so its time will also do.
func isUnchanged(before, now fs.FileInfo) bool {
	same := os.SameFile(before, now) || now.ModTime().Equal(before.ModTime())
	return same && now.Mode().IsRegular() && now.Size() == before.Size()
}
