package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
)

// Values of target.descriptor, beside the numbers of the process's other descriptors.
const (
	foreignDescriptor = -2 // one of another process, named through /proc
	noDescriptor      = -1
	stdout            = 1
	stderr            = 2
)

// maxLinks is above the longest chain of links that any system follows.
const maxLinks = 255

// A target is where an output's path leads.
type target struct {
	path       string      // the end of the chain of links, or the first name of a descriptor in it
	info       fs.FileInfo // nil if nothing is there
	linked     bool        // whether a link led to path
	descriptor int
}

func (t target) isStream() bool {
	return t.descriptor != noDescriptor || t.info != nil && t.info.Mode()&(fs.ModeNamedPipe|fs.ModeDevice) != 0
}

// holdsData reports whether writing would destroy what is there. Whoever opened a
// descriptor has already chosen what becomes of its file.
func (t target) holdsData() bool {
	return t.descriptor == noDescriptor && t.info != nil && isStorage(t.info)
}

// isStorage reports whether a file is a regular one or a block device.
func isStorage(info fs.FileInfo) bool {
	return info.Mode().IsRegular() || info.Mode().Type() == fs.ModeDevice
}

// resolve follows links one at a time, since the name of a descriptor is itself a link,
// to a file that must not be opened anew or replaced.
func resolve(path string) (target, error) {
	if path == "-" {
		return target{path: path, descriptor: stdout}, nil
	}
	// The system goes first, so that a link which it refuses to follow is not followed here.
	info, statErr := os.Stat(path)
	t := target{path: path, info: info}
	for range maxLinks {
		t.descriptor = descriptorNamed(t.path)
		if t.descriptor != noDescriptor && !t.linked {
			return t, nil
		}
		if statErr != nil && !errors.Is(statErr, fs.ErrNotExist) {
			return t, statErr
		}
		if t.descriptor != noDescriptor || !isLink(t.path) {
			return t, nil
		}
		next, err := os.Readlink(t.path)
		if err != nil {
			return t, err
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(t.path) // not cleaned, since ".." may follow a link
			next = folder + next
		}
		t.path, t.linked = next, true
	}
	return t, syscall.ELOOP
}

func isLink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&fs.ModeSymlink != 0
}

var (
	standardNames = map[string]int{"/dev/stdin": 0, "/dev/stdout": stdout, "/dev/stderr": stderr}
	procFolder    = regexp.MustCompile(`^/proc/(\d+)(?:/task/\d+)?/fd$`)
)

// descriptorNamed returns the descriptor that path names, without following path itself.
func descriptorNamed(path string) int {
	if fd, ok := standardNames[path]; ok {
		return fd
	}
	folder, name := filepath.Split(path)
	fd, err := strconv.ParseUint(name, 10, 31)
	if err != nil {
		return noDescriptor
	}
	if folder == "/dev/fd/" || folder == "/proc/self/fd/" { // even where /proc is not mounted
		return int(fd)
	}
	if !filepath.IsAbs(folder) {
		working, _ := os.Getwd()
		folder = working + string(filepath.Separator) + folder
	}
	folder, _ = filepath.EvalSymlinks(folder)
	if folder == "/dev/fd" {
		return int(fd)
	}
	process := procFolder.FindStringSubmatch(folder)
	if process == nil {
		return noDescriptor
	}
	self, _ := os.Readlink("/proc/self")
	if process[1] != self {
		return foreignDescriptor
	}
	return int(fd)
}
