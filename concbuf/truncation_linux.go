package concbuf

import "golang.org/x/sys/unix"

// hidesTruncation reports whether a file is on XFS. That clears the rest of the new
// last block first, and takes the later pages away only afterwards. Between the two, a
// read of the mapping finds zeros in the value and the seal intact.
func hidesTruncation(path string) bool {
	var stat unix.Statfs_t
	err := unix.Statfs(path, &stat)
	return err == nil && stat.Type == unix.XFS_SUPER_MAGIC
}
