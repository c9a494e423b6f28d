package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/internal/atomicfile"
)

// madeFolders has the folders that makeFolder made, as keys. Several outputs may share one,
// and whichever is discarded last removes it.
var madeFolders sync.Map

// makeFolder makes the folder that a dangling link leads into, if only that one is missing.
// If more is, a disk is probably not mounted, and the file would land on another.
func makeFolder(folder string, grant access.Grant) error {
	if _, err := os.Stat(folder + "."); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	name := strings.TrimRight(filepath.FromSlash(folder), string(filepath.Separator))
	if err := os.Mkdir(name, 0o777); err != nil {
		if _, statErr := os.Stat(folder); statErr == nil {
			return nil // another output has just made it
		}
		return err
	}
	madeFolders.Store(folder, true)
	if err := settleFolder(name, grant); err != nil {
		removeFolderIfMade(folder)
		return err
	}
	return nil
}

// settleFolder gives a new folder to the owner of the file that it is for, and puts its name on the disk.
func settleFolder(path string, grant access.Grant) error {
	if grant.KeepOwner {
		folder, err := os.OpenFile(path, os.O_RDONLY|noFollow, 0)
		if err != nil {
			return err
		}
		if err := errors.Join(grant.HandOver(folder), folder.Close()); err != nil {
			return err
		}
	}
	parent, _ := filepath.Split(path)
	return atomicfile.SyncDir(parent + ".")
}

// removeFolderIfMade removes a folder that makeFolder made, if it is empty.
func removeFolderIfMade(folder string) {
	if _, made := madeFolders.Load(folder); made && os.Remove(folder) == nil {
		madeFolders.Delete(folder)
	}
}
