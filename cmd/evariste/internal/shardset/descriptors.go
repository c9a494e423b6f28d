package shardset

import (
	"io"
	"os"
	"sync/atomic"
)

// descriptors counts the files that may still be kept open. Any others are opened for each
// use, so a set may have more shards than the process may have descriptors.
type descriptors struct {
	free atomic.Int64
	open func(path string) (handle, error) // for reading; tests put bad sectors here
}

type handle interface {
	io.ReaderAt
	io.Closer
}

func newDescriptors() *descriptors {
	const reserved = 32 // for the runtime, the input, and the files that are opened for one use
	d := &descriptors{open: func(path string) (handle, error) { return os.Open(path) }}
	d.free.Store(descriptorLimit() - reserved)
	return d
}

func (d *descriptors) take() bool {
	if d.free.Add(-1) < 0 {
		d.give()
		return false
	}
	return true
}

func (d *descriptors) give() { d.free.Add(1) }
