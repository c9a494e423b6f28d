package steady

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func stateOf(info fs.FileInfo) state {
	stat := info.Sys().(*syscall.Stat_t)
	return state{size: info.Size(), modified: info.ModTime(), changed: time.Unix(stat.Ctim.Unix()), noBlocks: stat.Blocks == 0}
}

// hasWriter reports whether somebody is known to have the file open, or mapped, for writing.
// A store to a mapping need not move any time, and a long write moves them only as it starts.
//
// Linux refuses a read lease on such a file with EAGAIN. It answers only the file's owner and root.
// A writer that arrives during the lease waits for its end, and sends a SIGIO that Go ignores.
func hasWriter(f *os.File) bool {
	conn, err := f.SyscallConn()
	if err != nil {
		return false
	}
	found := false
	_ = conn.Control(func(fd uintptr) { // it fails only on a closed file, as the next Stat will
		_, err := unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_RDLCK)
		if err == nil {
			_, _ = unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_UNLCK)
		}
		found = errors.Is(err, unix.EAGAIN) && !leasesNeedServer(int(fd))
	})
	return found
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
