//go:build !unix

package access

import "io/fs"

func ids(fs.FileInfo) (uid, gid id, known bool) { return 0, 0, false }

func umask() fs.FileMode { return 0 }
