package shardset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

const extension = ".shard"

func fileName(index int) string { return fmt.Sprintf("%03d%s", index, extension) }

// isFileName reports whether a name is one that the command gives, such as 003.shard or 003-2.shard.
var isFileName = regexp.MustCompile(`^\d{3}(-\d+)?\.shard$`).MatchString

var (
	errNotRegular = errors.New("not a regular file")
	errFIFO       = errors.New("a FIFO is read only as standard input: give - for it")
)

// A folder is one that was given, or that holds a file that was.
type folder struct {
	path     string      // empty for the working directory
	info     fs.FileInfo // nil if it is not there
	parent   fs.FileInfo // of one that was given
	given    bool
	wildcard bool            // a wildcard gave all that it holds, which on an emptied disk may be nothing
	blocked  bool            // it cannot be listed
	names    map[string]bool // of the files that were taken from it
}

// join does not clean the path, since ".." may follow a link.
func (d *folder) join(name string) string {
	if d.path == "" || os.IsPathSeparator(d.path[len(d.path)-1]) {
		return d.path + name
	}
	return d.path + string(filepath.Separator) + name
}

// list calls add to find the files of each path of the query, and reads their headers.
func (c *Collection) list(ctx context.Context, add func(path string) error) error {
	c.folders, c.files = nil, nil
	for _, path := range c.query.Paths {
		if err := add(path); err != nil {
			return err
		}
	}
	for _, f := range c.files {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		f.readHeader()
	}
	return nil
}

func (c *Collection) addPath(path string) error {
	if path == "" {
		return errors.New("a path is empty")
	}
	if isPipe(path) {
		return c.addPipe(path)
	}
	info, err := os.Stat(path)
	parent, base := filepath.Split(path)
	parentInfo, _ := os.Stat(parent + ".")
	switch {
	case err != nil && parent != "" && strings.HasPrefix(base, "*"):
		c.folderAt(parent, parentInfo).wildcard = true
	case err == nil && base == "lost+found": // most often a wildcard gave it, and only root may read it
		c.folderAt(parent, parentInfo).wildcard = true
		entries, _ := os.ReadDir(path)
		for _, e := range entries {
			c.addFile(c.folderAt(path, info), e.Name(), false)
		}
	case err == nil && info.IsDir():
		c.addFolder(path, info).parent = parentInfo
	case err == nil || filepath.Ext(base) == extension || strings.Contains(base, "*"):
		c.addFile(c.folderAt(parent, parentInfo), base, true)
	default:
		c.addUnlisted(c.folderAt(path, nil), err)
	}
	return nil
}

func (c *Collection) addPipe(path string) error {
	s, err := c.spool(path)
	if err == nil && !slices.ContainsFunc(c.files, func(f *file) bool { return f.spool == s }) {
		c.files = append(c.files, &file{path: path, name: path, size: s.size, index: noShard, spool: s})
	}
	return err
}

// folderAt returns the one record of a folder, however its path is spelled.
func (c *Collection) folderAt(path string, info fs.FileInfo) *folder {
	for _, d := range c.folders {
		if d.path == path || info != nil && d.info != nil && os.SameFile(d.info, info) {
			return d
		}
	}
	d := &folder{path: path, info: info, names: map[string]bool{}}
	c.folders = append(c.folders, d)
	return d
}

func (c *Collection) addFolder(path string, info fs.FileInfo) *folder {
	d := c.folderAt(path, info)
	d.given = true
	entries, err := os.ReadDir(path)
	if err != nil {
		c.addUnlisted(d, err)
	}
	for _, e := range entries {
		c.addFile(d, e.Name(), false)
	}
	return d
}

// addUnlisted records a folder that is missing or cannot be read, so that it is named with what was left out.
func (c *Collection) addUnlisted(d *folder, err error) {
	f := &file{path: d.path, name: d.path, named: true, index: noShard}
	f.fail(err)
	d.given = true
	d.blocked = f.blocked != nil
	c.files = append(c.files, f)
}

func (c *Collection) addFile(d *folder, base string, named bool) {
	if d.names[base] {
		return
	}
	d.names[base] = true
	f := &file{path: d.join(base), name: c.shownName(d, base), folder: d, named: named, index: noShard, descriptors: c.descriptors}
	c.files = append(c.files, f)
	info, err := os.Stat(f.path)
	switch {
	case err != nil:
		f.fail(err)
	case named && info.Mode()&fs.ModeNamedPipe != 0:
		f.blocked = errFIFO
	case !info.Mode().IsRegular(): // opening a FIFO would block
		f.unfit = errNotRegular
	default:
		f.size = info.Size()
	}
}

// shownName leaves out the folder if that is all that was given.
func (c *Collection) shownName(d *folder, base string) string {
	if len(c.query.Paths) == 1 && d.given {
		return base
	}
	return d.join(base)
}

func (f *file) fail(err error) {
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ELOOP) {
		f.unfit = atomicfile.Cause(err)
	} else {
		f.blocked = atomicfile.Cause(err)
	}
}

func (f *file) readHeader() {
	if !f.readable() {
		return
	}
	defer f.close()
	h, err := shardfile.ReadHeader(f)
	f.noHeader = err
	if err == nil {
		f.header = &h
	}
}
