package steady

import (
	"io/fs"
	"syscall"
	"time"
)

func stateOf(info fs.FileInfo) state {
	stat := info.Sys().(*syscall.Stat_t)
	return state{size: info.Size(), modified: info.ModTime(), changed: time.Unix(stat.Ctimespec.Unix())}
}
