package shardset

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// A spool is a temporary file with all that a pipe held, since shards are read out of order.
type spool struct {
	*os.File
	size int64
}

// isPipe reports whether a path is standard input, or a pipe that a shell made for an argument.
// Any other FIFO may have come from a wildcard and have no writer, so it is left alone.
func isPipe(path string) bool {
	if !strings.HasPrefix(path, "/dev/") && !strings.HasPrefix(path, "/proc/") || strings.HasPrefix(path, "/dev/shm/") {
		return path == "-"
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

// spool returns the copy of a pipe, which it makes on the first call.
func (c *Collection) spool(path string) (*spool, error) {
	if s := c.spools[path]; s != nil {
		return s, nil
	}
	in, err := c.query.OpenPipe(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	temporary, err := os.CreateTemp("", "evariste-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(temporary.Name()) // where an open file can lose its name, not even a kill leaves it behind
	s := &spool{File: temporary}
	c.spools[path] = s
	s.size, err = io.Copy(temporary, in)
	if err != nil {
		return nil, fmt.Errorf("copy %s to a temporary file: %w", path, err)
	}
	return s, nil
}

func (s *spool) remove() {
	_ = s.Close()
	_ = os.Remove(s.Name())
}
