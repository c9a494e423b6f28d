package shardset

import (
	"errors"

	"github.com/evariste/evariste/rs"
)

type readFunc func([]byte) (int, error)

func (f readFunc) Read(b []byte) (int, error) { return f(b) }

// A writeFunc takes a whole block, as the streams of rs give it.
type writeFunc func(block []byte) error

func (f writeFunc) Write(b []byte) (int, error) {
	if err := f(b); err != nil {
		return 0, err
	}
	return len(b), nil
}

// ownError drops the number of a stream from its error, which names a file already.
func ownError(err error) error {
	if stream, ok := errors.AsType[*rs.StreamError](err); ok {
		return stream.Err
	}
	return err
}
