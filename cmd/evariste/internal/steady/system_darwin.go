package steady

import (
	"io/fs"
	"os"
	"syscall"
	"time"
)

func stateOf(info fs.FileInfo) state {
	stat := info.Sys().(*syscall.Stat_t)
	return state{size: info.Size(), modified: info.ModTime(), changed: time.Unix(stat.Ctimespec.Unix())}
}

func hasWriter(*os.File) bool { return false }
