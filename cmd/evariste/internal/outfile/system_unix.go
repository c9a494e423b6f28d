//go:build unix

package outfile

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const (
	noFollow              = unix.O_NOFOLLOW | unix.O_NONBLOCK
	noControllingTerminal = unix.O_NOCTTY
)

var errNotGiven = errors.New("the command was not started with that descriptor open for writing")

// duplicate returns a copy of an inherited descriptor, which shares its offset and its O_APPEND.
func duplicate(fd int, name string) (*os.File, error) {
	// What the program opened for itself is closed on exec, and so nothing inherited is.
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
	if err != nil || flags&unix.FD_CLOEXEC != 0 {
		return nil, errNotGiven
	}
	status, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	if err != nil || status&unix.O_ACCMODE == unix.O_RDONLY {
		return nil, errNotGiven
	}
	copied, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, stderr+1)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), name), nil
}

// setModTime differs from os.Chtimes in that it follows no link, and takes any year.
func setModTime(path string, modTime time.Time) error {
	modified, err := unix.TimeToTimespec(modTime)
	if err != nil {
		return err
	}
	accessed := unix.NsecToTimespec(time.Now().UnixNano())
	return unix.UtimesNanoAt(unix.AT_FDCWD, path, []unix.Timespec{accessed, modified}, unix.AT_SYMLINK_NOFOLLOW)
}
