//go:build unix

package access

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"syscall"
)

func ids(info fs.FileInfo) (uid, gid id, known bool) {
	stat, known := info.Sys().(*syscall.Stat_t)
	if !known {
		return 0, 0, false
	}
	return stat.Uid, stat.Gid, true
}

var swappingUmask sync.Mutex

func umask() fs.FileMode {
	status, _ := os.ReadFile("/proc/self/status") // only Linux has it
	_, rest, _ := strings.Cut(string(status), "\nUmask:")
	var mask int
	if _, err := fmt.Sscanf(rest, "%o", &mask); err == nil {
		return fs.FileMode(mask)
	}
	// The only other way to read it is to set it. A file that is made meanwhile is private.
	swappingUmask.Lock()
	defer swappingUmask.Unlock()
	mask = syscall.Umask(0o077)
	syscall.Umask(mask)
	return fs.FileMode(mask)
}
