package atomicfile

import (
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"
)

// renameNew gives a file a name that must be free. It moves the file: with a link, a
// reader that opened the new name at once would keep the old one from being removed.
func renameNew(from, to string) error {
	if err := moveFile(from, to); err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

func moveFile(from, to string) error {
	source, err := extendedPath(from)
	if err != nil {
		return err
	}
	target, err := extendedPath(to)
	if err != nil {
		return err
	}
	return windows.MoveFileEx(source, target, windows.MOVEFILE_WRITE_THROUGH)
}

// extendedPath lifts the limit on a path's length, as package os does for its own calls.
func extendedPath(path string) (*uint16, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	switch {
	case len(path) < windows.MAX_PATH, strings.HasPrefix(path, `\\?\`), strings.HasPrefix(path, `\\.\`):
	case strings.HasPrefix(path, `\\`):
		path = `\\?\UNC\` + path[len(`\\`):]
	default:
		path = `\\?\` + path
	}
	return windows.UTF16PtrFromString(path)
}

// SyncDir does nothing, since Windows has no way to sync a directory.
func SyncDir(string) error { return nil }
