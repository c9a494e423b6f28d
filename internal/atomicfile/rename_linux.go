package atomicfile

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// renameExclusive renames a file unless the name is taken, in one step. It fails with
// errors.ErrUnsupported for any other cause, which a plain rename will name if it is real.
func renameExclusive(from, to string) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	return errors.ErrUnsupported
}
