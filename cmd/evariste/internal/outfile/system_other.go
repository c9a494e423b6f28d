//go:build !unix

package outfile

import (
	"errors"
	"os"
	"time"
)

const noFollow, noControllingTerminal = 0, 0

func duplicate(int, string) (*os.File, error) { return nil, errors.ErrUnsupported }

func setModTime(path string, modTime time.Time) error { return os.Chtimes(path, time.Time{}, modTime) }
