package steady

import (
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// writers finds out whether anybody has a file open, or mapped, for writing. A store to a
// mapping need not move any time, and a long write moves them only as it starts.
type writers struct {
	file  *os.File
	found bool
	// closings is an inotify queue, which has an event once a writer has closed the file.
	// It is nil if the system gave none.
	closings *os.File
}

func watchWriters(f *os.File) writers {
	w := writers{file: f}
	control(f, func(fd int) {
		w.closings = watchClosings(fd)
		w.found = hasWriter(fd)
	})
	return w
}

// finish reports whether there has been a writer since watchWriters.
func (w writers) finish() bool {
	control(w.file, func(fd int) { w.found = w.found || hasWriter(fd) })
	if w.closings != nil {
		control(w.closings, func(fd int) {
			n, _ := unix.Read(fd, make([]byte, unix.SizeofInotifyEvent+unix.NAME_MAX+1))
			w.found = w.found || n > 0
		})
		_ = w.closings.Close()
	}
	return w.found
}

// watchClosings catches the writer that comes and goes between two calls of hasWriter.
// On tmpfs it can do so through a mapping, and move no time at all.
func watchClosings(fd int) *os.File {
	queue, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil
	}
	if _, err := unix.InotifyAddWatch(queue, "/proc/self/fd/"+strconv.Itoa(fd), unix.IN_CLOSE_WRITE); err != nil {
		_ = unix.Close(queue)
		return nil
	}
	return os.NewFile(uintptr(queue), "inotify")
}

// hasWriter asks for a read lease, which Linux refuses with EAGAIN while there is a writer.
// It answers only the file's owner and root. A writer that arrives during the lease waits
// for its end, and sends a SIGIO that Go ignores.
func hasWriter(fd int) bool {
	_, err := unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		_, _ = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_UNLCK)
	}
	return errors.Is(err, unix.EAGAIN) && !leasesNeedServer(fd)
}

// leasesNeedServer reports whether a file is on NFS or SMB. They give EAGAIN for a quiet
// file too, unless the server has delegated it.
func leasesNeedServer(fd int) bool {
	var stat unix.Statfs_t
	if err := unix.Fstatfs(fd, &stat); err != nil {
		return false
	}
	kind := uint32(stat.Type)
	return kind == unix.NFS_SUPER_MAGIC || kind == unix.CIFS_SUPER_MAGIC || kind == unix.SMB2_SUPER_MAGIC
}

// control calls fn with a file's descriptor, unless the file is closed.
func control(f *os.File, fn func(fd int)) {
	if conn, err := f.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { fn(int(fd)) })
	}
}
