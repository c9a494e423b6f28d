//go:build !linux && !darwin

package steady

import (
	"io/fs"
)

func stateOf(info fs.FileInfo) state {
	return state{size: info.Size(), modified: info.ModTime(), changed: info.ModTime()}
}
